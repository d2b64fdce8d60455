#!/usr/bin/env bash
# Builds the demo and the games as a static page in target/web. Any file server can show it:
#
#   scripts/build-web.sh && python3 -m http.server -d target/web
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/cross.sh

# The window library's functions come from its JavaScript.
export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS='-Ctarget-feature=+simd128 -Clink-arg=--allow-undefined'
cross wasm32-unknown-unknown build --profile web -p throng-cli -p throng-games -p throng-testbed

rm -rf target/web
mkdir -p target/web
cp demos/web/* target/cross/wasm32-unknown-unknown/web/{throng,games}.wasm target/web

# That JavaScript has to match the crates, so it is taken from them.
manifests=$(cargo metadata --format-version 1 --filter-platform wasm32-unknown-unknown | grep -o '"manifest_path":"[^"]*"' |
    cut -d'"' -f4 | tr -s '\\' /)
for script in miniquad/gl.js sapp-jsutils/sapp_jsutils.js quad-url/quad-url.js; do
    manifest=$(grep -m1 "/${script%/*}-[0-9][^/]*/Cargo.toml" <<<"$manifests")
    cp "${manifest%/*}/js/${script#*/}" target/web
done
echo "The page is in target/web."

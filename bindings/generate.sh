#!/usr/bin/env bash
# Writes throng.h from the Rust sources, and from that the generated half of the C# library.
# With --check it writes nothing, and fails if they are not current.
set -euo pipefail
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/Generated"
cargo run -q --locked --manifest-path c/header/Cargo.toml --target-dir "${CARGO_TARGET_DIR:-../target}/header" >"$scratch/throng.h"
python3 -B csharp/generator/generate.py "$scratch/throng.h" "$scratch/Generated"
if [ "${1:-}" != --check ]; then
    cp "$scratch/throng.h" c/include/
    cp "$scratch"/Generated/* csharp/Throng/Generated/
elif ! { diff -u c/include/throng.h "$scratch/throng.h" && diff -ru csharp/Throng/Generated "$scratch/Generated"; }; then
    echo "The generated files are not current: run bindings/generate.sh." >&2
    exit 1
fi

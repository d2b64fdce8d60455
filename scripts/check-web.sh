#!/usr/bin/env bash
# Builds the page, serves it on loopback and drives it in Chromium. Screenshots are left in target/web-check.
# CHROMIUM may name the browser.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/cross.sh

[ -n "${CHROMIUM:-}" ] || command -v chromium >/dev/null || need_packages chromium
command -v npm >/dev/null || need_packages nodejs npm
scripts/build-web.sh

work=target/web-check
mkdir -p "$work"
[ -d "$work/node_modules/playwright-core" ] || npm install --silent --no-save --prefix "$work" playwright-core@1
cp scripts/check-web.mjs "$work"
CHROMIUM=${CHROMIUM:-$(command -v chromium)} node "$work/check-web.mjs" target/web "$work" \
    target/cross/wasm32-unknown-unknown/web/pinned.wasm

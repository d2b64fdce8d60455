#!/usr/bin/env bash
# Throng beside Recast and DetourCrowd on a mesh: benches/level.sh MESH [WALKERS]. It needs g++ and Debian's librecast-dev.
set -euo pipefail
mesh=$(realpath "$1")
cd "$(dirname "$0")/peers"
mkdir -p target
g++ -O2 -I/usr/include/recastnavigation src/bin/level/recast.cpp -o target/recast -lRecast -lDetourCrowd -lDetour
cargo run --release --features level --bin level -- target/recast "$mesh" "${2:-2000}"

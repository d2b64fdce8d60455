#!/usr/bin/env bash
# Checks the pinned state hash on 64-bit ARM, and on an x86 CPU with no AVX, both under qemu.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/cross.sh

need_packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross

echo "== x86-64 without AVX"
# With the tests, so that what they have built serves.
cargo build -q --workspace --tests --bin pinned
qemu-x86_64 -cpu Nehalem target/debug/pinned

echo "== ARM"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu'
cross aarch64-unknown-linux-gnu run -p throng-testbed --bin pinned

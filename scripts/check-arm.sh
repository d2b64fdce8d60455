#!/usr/bin/env bash
# Checks the pinned state hash on 64-bit ARM, and on an x86 CPU with no AVX, both under qemu.
#
# On Debian 12: apt-get install rustc-web cargo-web rust-web-src qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
# Debian's compiler is used because it comes with the source of std, which is built for ARM here.
set -euo pipefail
cd "$(dirname "$0")/.."

pinned=(-p throng --test it -- determinism::the_hash_is_pinned)

echo "== x86-64 without AVX"
CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER='qemu-x86_64 -cpu Nehalem' cargo test "${pinned[@]}"

echo "== ARM"
export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu'
arm=(-Zbuild-std --ignore-rust-version --target aarch64-unknown-linux-gnu --target-dir target/arm)
/usr/bin/cargo test "${arm[@]}" "${pinned[@]}"

#!/usr/bin/env bash
# Checks the atomic protocols of throng-jobs (crates/throng-jobs/src/gate.rs) under loom's thread interleavings.
set -euo pipefail
cd "$(dirname "$0")/.."
RUSTFLAGS="--cfg loom" cargo test --target-dir target/loom -p throng-jobs --lib

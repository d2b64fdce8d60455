#!/usr/bin/env bash
# Prints the whole comparison as Markdown. Run it with nothing else running: it takes five minutes to build and ten
# to measure.
#
# Our code is built with no CPU flags, as users get it. On x86-64 the baselines are built for x86-64-v3, and the two
# builds take turns. THRONG_DATA adds the field benchmarks, which need public maps. PEERS=1 adds the Bevy peers, which
# take ten minutes to build. The plot is left in target/scaling.svg.
set -euo pipefail
cd "$(dirname "$0")/.."

flags=$([ "$(uname -m)" != x86_64 ] || echo '-C target-cpu=x86-64-v3')
RUSTFLAGS='' cargo build -q --release -p throng-benches
RUSTFLAGS=$flags cargo build -q --release -p throng-benches --target-dir target/v3
plain=target/release tuned=target/v3/release

section() {
    printf '\n## %s\n\n' "$1"
    shift
    "$@"
}

with_twin() {
    THRONG_TWIN=$tuned/$1 "$plain/$1" "${@:2}"
}

# A peer is too slow to build twice, so there our side has the flags too.
peer() {
    RUSTFLAGS=$flags cargo run -q --release --ignore-rust-version --manifest-path benches/peers/Cargo.toml \
        --features "$1" --bin "$1"
}

echo "- Machine: $(grep -m1 'model name' /proc/cpuinfo | cut -d: -f2 | xargs), $(nproc) cores, $(uname -sm)"
echo "- Compiler: $(rustc --version)"
echo "- Commit: $(git describe --always --dirty)"
section "The scenes" benches/against-release.sh
! grep -qs avx512f /proc/cpuinfo || section "The scenes, on AVX2" benches/against-release.sh 5 --simd avx2
section "A million in the city, by job" $plain/scene city 1000000 60 90 --jobs
section "The whole tick" with_twin crowd tick --plot target/scaling.svg
section "ORCA" with_twin crowd orca
section "Conditions" $plain/crowd conditions
section "Spikes" $plain/crowd spikes
section "Time by job" $plain/crowd split
section "Time by job, swarm" $plain/crowd split --swarm
section "Surges" $plain/crowd surges
section "Memory" $plain/crowd_memory
section "Jobs and ECS" with_twin framework
[ -z "${THRONG_DATA:-}" ] || section "Fields" with_twin navigation
[ -z "${THRONG_DATA:-}" ] || section "Commanding" $plain/commanding
[ -z "${PEERS:-}" ] || section "DetourCrowd and landmass" peer crossing
[ -z "${PEERS:-}" ] || section "The Bevy plugin" peer bevy-plugin
[ -z "${PEERS:-}" ] || section "bevy_ecs" peer bevy-ecs
[ -z "${PEERS:-}" ] || section "The epidemic" peer epidemic
[ -z "${PEERS:-}" ] || [ -z "${THRONG_DATA:-}" ] || section "bevy_flowfield_tiles_plugin" peer flowfield-tiles

#!/usr/bin/env bash
# Prints the whole comparison as Markdown. Run it with nothing else running; it takes about ten minutes.
#
# Our code is built with no CPU flags, as users get it. On x86-64 the baselines are built for x86-64-v3.
# THRONG_DATA adds the field benchmarks, which need public maps. PEERS=1 adds the Bevy peers, which take a quarter of
# an hour to build.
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

# These programs hold both sides, so each runs in both builds: ours counts from the plain one, and a baseline from
# whichever suits it better.
both_builds() {
    "$tuned/$1" > "target/$1.tuned.md"
    "$plain/$1" | awk -F'|' -v OFS='|' '
        NR == FNR { tuned[FNR] = $5; next }
        NF == 7 && $3 + 0 > 0 && $5 + 0 > 0 && $6 ~ /×/ {
            if (tuned[FNR] + 0 < $5 + 0) {
                $6 = sprintf(" %.2f× ", $6 * tuned[FNR] / $5)
                $5 = tuned[FNR]
            }
        }
        { print }' "target/$1.tuned.md" -
}

peer() {
    cargo run -q --release --ignore-rust-version --manifest-path benches/peers/Cargo.toml --features "$1" --bin "$1"
}

echo "- Machine: $(grep -m1 'model name' /proc/cpuinfo | cut -d: -f2 | xargs), $(nproc) cores, $(uname -sm)"
echo "- Compiler: $(rustc --version)"
echo "- Commit: $(git describe --always --dirty)"
section "The whole tick" $plain/crowd --rivals $tuned/crowd tick --plot target/scaling.svg
section "ORCA" $plain/crowd --rivals $tuned/crowd orca
section "Conditions" $plain/crowd conditions
section "Spikes" $plain/crowd spikes
section "Time by job" $plain/crowd split
section "Memory" $plain/crowd_memory
section "Jobs and ECS" both_builds framework
[ -z "${THRONG_DATA:-}" ] || section "Fields" both_builds navigation
[ -z "${PEERS:-}" ] || section "bevy_ecs" peer bevy-ecs
[ -z "${PEERS:-}" ] || [ -z "${THRONG_DATA:-}" ] || section "bevy_flowfield_tiles_plugin" peer flowfield-tiles

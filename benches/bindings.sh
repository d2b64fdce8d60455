#!/usr/bin/env bash
# What reading 100,000 agents adds to a tick, from C and from C#, on one thread and on all cores.
# PROFILE=dev times the build that the tests use, in place of release.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/bindings-tools.sh
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

profile=${PROFILE:-release}
built=$target/${profile/#dev/debug}
read -ra flags <<<"${THRONG_BUILD:--p throng-c -p throng-python}"
cargo build --profile "$profile" "${flags[@]}"
need_dotnet
build_c "$built" "$scratch/tick" -O2 bindings/c/benchmark/tick.c
build_dotnet bindings/csharp/Benchmark "$scratch/csharp" --configuration Release >&2

echo '| Read | Threads | Bare tick (ms) | With the read (ms) | Ratio |'
echo '|---|--:|--:|--:|--:|'
for threads in 1 "$(getconf _NPROCESSORS_ONLN)"; do
    "$scratch/tick" "$threads"
    LD_LIBRARY_PATH=$built DYLD_LIBRARY_PATH=$built dotnet "$scratch/csharp/Benchmark.dll" "$threads"
done

#!/usr/bin/env bash
# Holds this machine's GPU to the CPU's hash on every scene, and times it beside all the cores. It needs only a `throng`
# program that was built with the feature `gpu`.
#
# usage: scripts/check-gpu.sh THRONG [hashes] [city] [fields] [window]
#
# COUNTS lists the sizes of `city`. MAP names the map for the fields, such as Berlin_0_1024.map. The window needs a display.
set -euo pipefail

throng=${1:?usage: check-gpu.sh THRONG [hashes] [city] [fields] [window]}
parts=("${@:2}")
[ ${#parts[@]} -gt 0 ] || parts=(hashes city ${MAP:+fields} ${DISPLAY:+window})
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
status=0

# figure KEY JSON: the first value of that name.
figure() { grep -oE "\"$1\":(\"[^\"]*\"|[^,}]*)" <<<"$2" | head -n 1 | cut -d: -f2- | tr -d '"'; }

# on_both ARGUMENT...: leaves the two reports in $cpu and $gpu, and compares their hashes.
on_both() {
    cpu=$("$throng" "$@" --json --device cpu)
    gpu=$("$throng" "$@" --json --device gpu)
    verdict=$(figure hash "$cpu")
    if [ "${verdict:?}" != "$(figure hash "$gpu")" ]; then
        verdict="DIFFERENT: $verdict on the CPU, $(figure hash "$gpu") on the GPU" status=1
    fi
}

hashes() {
    for scene in stress uniform city armies stadium towers endless flock castle station; do
        on_both run "$scene" --seconds 15
        printf '%-8s %s\n' "$scene" "$verdict"
    done
}

city() {
    printf '%10s %12s %12s %12s %7s  hash\n' agents 'CPU mean ms' 'GPU mean ms' 'GPU p99 ms' ratio
    for agents in ${COUNTS:-20000 100000 300000 1000000 10000000}; do
        # The streams have met by then. Ten million would keep the CPU for minutes.
        on_both bench city --agents "$agents" --warmup $((agents > 1000000 ? 60 : 1800)) --ticks 240
        awk -v agents="$agents" -v cpu="$(figure mean "$cpu")" -v gpu="$(figure mean "$gpu")" -v p99="$(figure p99 "$gpu")" \
            -v hash="$verdict" 'BEGIN { printf "%10d %12.2f %12.2f %12.2f %7.2f  %s\n", agents, cpu, gpu, p99, cpu / gpu, hash }'
        echo "           a tick: $(grep -oE '"gpu_traffic":\{[^}]*' <<<"$gpu" | cut -d'{' -f2 | tr -d '"')"
    done
}

# Each group has a goal, and so a field, of its own. Set-up ends when all are built.
fields() {
    for count in 1 64; do
        {
            printf '[map]\nfile = "%s"\n' "$(realpath "${MAP:?names a map of at least 1024 by 1024 cells}")"
            for ((group = 0; group < count; group++)); do
                printf '[[group]]\ncount = 1\nfield = "dense"\ngoals = [{ circle = [%d, %d, 12] }]\n' \
                    $((64 + group % 8 * 128)) $((64 + group / 8 * 128))
            done
        } >"$scratch/fields.toml"
        on_both run "$scratch/fields.toml" --ticks 1
        echo "set-up with $count fields: $(figure setup_ms "$cpu") ms  $verdict"
    done
}

window() {
    for agents in 20000 1000000; do
        for device in cpu gpu; do
            report=$("$throng" view city --agents $agents --device $device --frames 600 --json | tail -n 1)
            echo "window, $agents agents on the $device: a frame takes $(figure frame_ms "$report") ms"
        done
    done
}

report=$("$throng" run stress --agents 10 --ticks 1 --json --device gpu)
echo "$(figure device "$report") beside $(figure threads "$report") threads with $(figure simd "$report")"
for part in "${parts[@]}"; do
    case $part in
        hashes | city | fields | window) "$part" ;;
        *) echo "check-gpu.sh: no part is called $part" >&2 && exit 2 ;;
    esac
done
exit $status

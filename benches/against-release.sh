#!/usr/bin/env bash
# Times the built-in scenes beside a build of the last release, and prints a Markdown table: the median of the rounds'
# mean ticks, their range, and the median of each round's ratio. Within a round the two programs take short turns, so
# that whatever else the machine does hits both alike. Run it with nothing else running.
#
#   benches/against-release.sh [ROUNDS] [OPTIONS OF `scene`, such as --simd avx2]
set -euo pipefail
cd "$(dirname "$0")/.."

release=aa5c65e rounds=${1:-5} options=("${@:2}")
old=target/release-$release
if [ ! -d "$old" ]; then
    mkdir -p "$old"
    git archive "$release" | tar -x -C "$old"
fi
cmp -s benches/src/bin/scene.rs "$old/benches/src/bin/scene.rs" || cp benches/src/bin/scene.rs "$old/benches/src/bin"
for root in "$old" .; do
    (cd "$root" && cargo build -q --release -p throng-benches --bin scene --target-dir target)
done

# The median, the least and the greatest of a column of numbers.
spread() { sort -g | awk '{ all[NR] = $1 } END { printf "%.3g (%.3g to %.3g)", all[int((NR + 1) / 2)], all[1], all[NR] }'; }

pipes=$(mktemp -d)
trap 'rm -r "$pipes"' EXIT
mkfifo "$pipes"/{to,from}_{old,new}

# Prints the mean tick of the release, and ours.
round() {
    local theirs ours
    "$old/target/release/scene" "$@" --turns 30 <"$pipes/to_old" >"$pipes/from_old" &
    target/release/scene "$@" --turns 30 <"$pipes/to_new" >"$pipes/from_new" &
    exec 3>"$pipes/to_old" 4<"$pipes/from_old" 5>"$pipes/to_new" 6<"$pipes/from_new"
    read -r theirs _ <&4 && read -r ours _ <&6 || exit 1
    while [ -z "$ours" ]; do
        echo >&3 && read -r theirs _ <&4 && echo >&5 && read -r ours _ <&6 || exit 1
    done
    wait
    echo "$theirs $ours"
}

row() {
    local name=$1 means
    shift
    means=$(for _ in $(seq "$rounds"); do round "$@" "${options[@]}"; done)
    echo "| $name | $(cut -d' ' -f2 <<<"$means" | spread) | $(cut -d' ' -f1 <<<"$means" | spread) |" \
        "$(awk '{ print $1 / $2 }' <<<"$means" | spread) |"
}

echo '| Scene | Mean tick (ms) | The release (ms) | Times as fast |'
echo '|---|--:|--:|--:|'
row '`stress`, 5,000' stress 5000 1800 1800
row '`stress`, 10,000' stress 10000 1800 1800
row '`stress`, 20,000' stress 20000 1800 1800
row '`city`, 100,000' city 100000 1800 240
row '`city`, 1,000,000' city 1000000 600 90
row '`uniform`, 1,000,000' uniform 1000000 30 60

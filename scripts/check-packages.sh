#!/usr/bin/env bash
# Checks what a stranger gets: each feature alone, the API's pages, the packaged crates, and `cargo install` from git and from those
# packages. It uses the last commit, so commit first.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

echo "== Each feature alone"
published=$(cargo metadata --no-deps --format-version 1 | jq '.packages[] | select(.publish == null)')
jq -r '.name as $name | "\($name) ", "\($name) \(.features | keys[] | select(. != "default"))"' <<<"$published" |
    while read -r package feature; do
        echo "$package [$feature]"
        cargo check -q -p "$package" --no-default-features --features "$feature"
    done

echo "== Without the tests' features, and the API's pages"
cargo check -q --workspace
RUSTDOCFLAGS='-D warnings' cargo doc -q --workspace --no-deps
(cd crates/bevy_throng && RUSTDOCFLAGS='-D warnings' cargo doc -q -p bevy_throng --all-features --no-deps)

echo "== Packaging"
mapfile -t packages < <(jq -r '"--package=\(.name)"' <<<"$published")
cargo package -q "${packages[@]}"
mkdir "$scratch/packages"
echo '[patch.crates-io]' > "$scratch/patch.toml"
jq -r '"\(.name) \(.version)"' <<<"$published" | while read -r name version; do
    tar -xzf "target/package/$name-$version.crate" -C "$scratch/packages"
    test -s "$scratch/packages/$name-$version/LICENSE-MIT"
    echo "$name = { path = '$scratch/packages/$name-$version' }" >> "$scratch/patch.toml"
done

# The installed program must do its main job in an empty folder, on a vector back end, with its built-in scenes.
try_out() {
    mkdir -p "$scratch/empty"
    for scene in stress uniform city; do
        (cd "$scratch/empty" && "$1/bin/throng" run "$scene" --agents 2000 --ticks 60 --json) |
            jq -ec 'select(.agents == 2000 and .ticks == 60 and .simd != "scalar") | {simd, hash}'
    done
}

# One build folder for both, so that dependencies are compiled once.
export CARGO_TARGET_DIR=$root/target/install
cd "$scratch"
echo "== Installing from the packages"
cargo install -q --config patch.toml --path packages/throng-cli-* --root from-packages
try_out "$scratch/from-packages"
echo "== Installing from git"
cargo install -q --git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)" throng-cli --root from-git
try_out "$scratch/from-git"

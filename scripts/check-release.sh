#!/usr/bin/env bash
# Compiles what the last release's user docs show, its manual's snippets and its examples, against today's crates.
# It stops short of generating code, and shares the target folder, so it takes little time.
set -euo pipefail
cd "$(dirname "$0")/.."

release=aa5c65e
if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
    echo "error: the last release, commit $release, is not in this clone; a shallow one needs \`git fetch --unshallow\`" >&2
    exit 1
fi

root=$PWD
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
old=$target/last-release
rm -rf "$old"
mkdir -p "$old"
git archive "$release" -- README.md docs crates/throng/examples | tar -x -C "$old"
cp Cargo.lock "$old"
cd "$old"
mv crates/throng/examples .

# Each snippet becomes an example. Those of the Bevy page need the plugin's workspace, and are its own doctests.
# Those of the profiling page are fragments.
for page in README.md docs/*.md; do
    [[ $page != docs/bevy.md && $page != docs/profiling.md ]] || continue
    awk -v page="$(basename "$page" .md)" '
        /^```/ && file { if (!has_main) print "fn main() {}" >file; close(file); file = ""; next }
        /^```rust/ && !/ignore|compile_fail/ {
            file = "examples/" page "-" NR ".rs"; has_main = 0; print "#![allow(unused)]" >file; next
        }
        file { has_main += /^(async )?fn main/; sub(/^# /, ""); print >file }' "$page"
done

cat >Cargo.toml <<END
[workspace]

[package]
name = "released-programs"
edition = "2024"

[dependencies]
throng = { path = "$root/crates/throng", features = ["hecs", "serde", "snapshot", "toml"] }
bytemuck = { version = "*", features = ["derive"] }
fastrand = { version = "*", default-features = false, features = ["std"] }
hecs = "*"
macroquad = { version = "*", default-features = false }
rayon = "*"
END

cargo check --examples --keep-going --target-dir "$target"
echo "The $(find examples -maxdepth 1 -name '*.rs' | wc -l) programs of $release's user docs compile against today's crates."

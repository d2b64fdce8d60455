#!/usr/bin/env bash
# Lints and tests the Python package on a library that cargo has built, and installs what that needs under target/.
#
# check.sh [--packages] [LIBRARY]
#
# LIBRARY and THRONG, the program to compare with, are by default those of the dev profile.
# With --packages it also installs a wheel outside the checkout, and the last commit by its git URL, and runs the first
# example on each. Those are release builds, which CARGO_PROFILE_RELEASE_OPT_LEVEL=0 makes quicker.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
work=$target/python

packages=''
library=$target/debug/libthrong_python.$([ "$(uname)" = Darwin ] && echo dylib || echo so)
for argument in "$@"; do
    case $argument in
        --packages) packages=yes ;;
        -*) echo "usage: check.sh [--packages] [LIBRARY]" >&2 && exit 2 ;;
        *) library=$(realpath "$argument") ;;
    esac
done
THRONG=$(realpath -q "${THRONG:-$target/debug/throng}" || true)
if [ ! -f "$library" ] || [ ! -x "$THRONG" ]; then
    echo "First: cargo build -p throng-cli -p throng-python" >&2 && exit 1
fi
export THRONG
cd "$root/bindings/python"
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT

# uv takes seconds where pip takes a minute.
bin=$work/venv/bin
[ -x "$bin/uv" ] || { python3 -m venv "$work/venv" && "$bin/pip" install -q uv; }
"$bin/uv" pip install -q --python "$bin/python" -r pyproject.toml --all-extras --group check

cp -R python "$scratch/package"
cp "$library" "$scratch/package/throng/_native.abi3.so"

lint() {
    "$bin/ruff" check --no-cache
    "$bin/ruff" format --no-cache --check
    "$bin/mypy" --cache-dir "$work/mypy"
    # Away from the package, so that only the stub is read.
    mkdir -p "$scratch/stub/throng"
    cp python/throng/_native.pyi "$scratch/stub/throng"
    touch "$scratch/stub/throng/__init__.pyi"
    cd "$scratch"
    MYPYPATH=stub PYTHONPATH=package "$bin/python" -m mypy.stubtest throng._native
}

lint >"$scratch/lint.log" 2>&1 &
linting=$!
status=0
PYTHONPATH=$scratch/package "$bin/pytest" -q -p no:cacheprovider || status=1
wait $linting || status=1
cat "$scratch/lint.log"
[ $status = 0 ] && [ -n "$packages" ] || exit $status

# try NAME WHAT: installs it where there is nothing else.
try() {
    echo "== From $1"
    python3 -m venv "$scratch/$1"
    "$scratch/$1/bin/pip" install -q "$2"
    (cd "$scratch" && "$1/bin/python" first.py | grep '^200 have left')
    ls "$scratch/$1"/lib/*/site-packages/throng/{py.typed,_native.pyi} >/dev/null
}

cp examples/first.py "$scratch"
export CARGO_TARGET_DIR=$work/packages
"$bin/pip" wheel -q --no-deps --wheel-dir "$scratch/wheels" .
try wheel "$scratch"/wheels/throng_crowd-*-abi3-*.whl
try git "git+file://$root@$(git rev-parse HEAD)#subdirectory=bindings/python"

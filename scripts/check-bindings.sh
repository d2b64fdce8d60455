#!/usr/bin/env bash
# Tests the C, C# and Python bindings, and installs what that needs. Each must give the `throng` program's hash for
# bindings/door.toml.
#
# check-bindings.sh [--packages] [c] [csharp] [python]
#
# With --packages, each is also installed outside the checkout and runs its first example.
# THRONG_BUILD holds cargo's flags. The default reuses what `cargo test --workspace` has built.
# THRONG names a `throng` program in place of the one that is built.
# shellcheck disable=SC2329 # Each check is called by its language's name.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/cross.sh
source scripts/bindings-tools.sh

packages='' languages=()
for argument in "$@"; do
    case $argument in
        --packages) packages=--packages ;;
        c | csharp | python) languages+=("$argument") ;;
        *) echo "usage: check-bindings.sh [--packages] [c] [csharp] [python]" >&2 && exit 2 ;;
    esac
done
[ ${#languages[@]} -gt 0 ] || languages=(c csharp python)

scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
built=$target/debug

# shows PAGE FILE: the manual's first example is the one that is run.
shows() {
    [[ $(<"$1") == *"$(<"$2")"* ]] || { echo "$1 should hold $2" >&2 && exit 1; }
}

prepare_c() {
    [ "$(uname)" != Linux ] || command -v valgrind >/dev/null || need_packages valgrind
    bindings/generate.sh --check
    "${CC:-cc}" -std=c99 "${c_flags[@]}" -fsyntax-only -x c bindings/c/include/throng.h
    "${CXX:-c++}" -std=c++11 "${c_flags[@]}" -fsyntax-only -x c++ bindings/c/include/throng.h
    shows docs/c.md bindings/c/examples/first.c
}

check_c() {
    build_c "$built" "$scratch/tick" bindings/c/benchmark/tick.c
    build_c "$built" "$scratch/first" bindings/c/examples/first.c
    "$scratch/first"
    build_c "$built" "$scratch/tests" -g bindings/c/tests/*.c
    "$scratch/tests" bindings/door.toml "$hash"
    [ "$(uname)" = Linux ] || return 0
    # Optimised safe Rust may branch on the unused half of an `Option`, which valgrind takes for an undefined value.
    # It sees no GPU, as a driver's leaks are not ours.
    VK_DRIVER_FILES=none VK_ICD_FILENAMES=none valgrind -q --error-exitcode=1 --undef-value-errors=no --fair-sched=yes --leak-check=full \
        --show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect \
        "$scratch/tests" bindings/door.toml "$hash"
}

# The prefix is moved before it is used.
package_c() {
    type cmake pkg-config >/dev/null 2>&1 || need_packages cmake pkg-config
    bindings/c/install.sh "$scratch/staged" "$built"
    mv "$scratch/staged" "$scratch/prefix"
    cd "$scratch"
    cmake -S prefix/share/doc/throng -B cmake -DCMAKE_PREFIX_PATH="$scratch/prefix" --log-level=warning
    cmake --build cmake >/dev/null
    read -ra flags < <(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs throng)
    "${CC:-cc}" prefix/share/doc/throng/first.c "${flags[@]}" -Wl,-rpath,"$scratch/prefix/lib" -o by_pkg_config
    for program in cmake/first cmake/first_static ./by_pkg_config; do
        "$program" | grep '^100 agents'
    done
}

prepare_csharp() {
    need_dotnet
    shows docs/csharp.md bindings/csharp/Example/Program.cs
    build_dotnet bindings/csharp/Tests "$scratch/csharp"
}

check_csharp() {
    need_dotnet
    LD_LIBRARY_PATH=$built DYLD_LIBRARY_PATH=$built dotnet "$scratch/csharp/Tests.dll" bindings/door.toml "$hash" "$scratch/layout.c"
    "${CC:-cc}" -std=c11 -Ibindings/c/include -fsyntax-only "$scratch/layout.c"
}

package_csharp() {
    need_dotnet
    build_dotnet bindings/csharp/Benchmark "$scratch/csharp"
    local runtime library=$built/libthrong_c.so
    [ -f "$library" ] || library=$built/libthrong_c.dylib
    runtime=$(dotnet --info | awk '$1 == "RID:" { print $2 }')
    bindings/csharp/package.sh "$scratch/feed" "$runtime=$library"
    dotnet new console --output "$scratch/game" --no-restore --no-update-check >/dev/null
    cp bindings/csharp/Example/Program.cs "$scratch/game/"
    cd "$scratch/game"
    export NUGET_PACKAGES=$scratch/nuget
    dotnet add package Throng.Crowd --source "$scratch/feed" >/dev/null
    dotnet run --no-restore --disable-build-servers | grep '^100 have arrived'
}

check_python() {
    bindings/python/check.sh ${packages:+"$packages"}
    # The C# generator is Python too.
    cd bindings/csharp/generator
    "$target/python/venv/bin/ruff" check --no-cache
    "$target/python/venv/bin/ruff" format --no-cache --check
    "$target/python/venv/bin/mypy" --cache-dir "$scratch/mypy" .
}

build() {
    read -ra flags <<<"${THRONG_BUILD:---workspace --lib --tests --bin throng}"
    cargo build "${flags[@]}"
}

# Runs those of these functions that exist, side by side, as much of the time goes to downloads.
together() {
    local -a steps=() jobs=()
    local step number status=0
    for step in "$@"; do
        declare -F "$step" >/dev/null || continue
        "$step" >"$scratch/$step.log" 2>&1 &
        steps+=("$step") jobs+=($!)
    done
    for number in "${!jobs[@]}"; do
        wait "${jobs[number]}" || { status=1 && echo "FAILED" >>"$scratch/${steps[number]}.log"; }
        printf '== [%4d s] %s\n' "$SECONDS" "${steps[number]}"
        cat "$scratch/${steps[number]}.log"
    done
    return $status
}

together build "${languages[@]/#/prepare_}"
export THRONG=${THRONG:-$built/throng}
hash=$("$THRONG" run bindings/door.toml --ticks 600 --json | sed -n 's/.*"hash": *"\([0-9a-f]*\)".*/\1/p')
echo "Rust gives ${hash:?}"
together "${languages[@]/#/check_}"
[ -z "$packages" ] || together "${languages[@]/#/package_}"

#!/usr/bin/env bash
# Builds for Windows, and runs the tests and the window under Wine. The screenshot is left in target/windows.png.
# Arguments go to `cargo test` in place of those for all tests.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/cross.sh

need_packages gcc-mingw-w64-x86-64-win32 wine wine64 xvfb xauth jq libgl1 libgl1-mesa-dri libglx-mesa0
target=x86_64-pc-windows-gnu
export WINEPREFIX=$PWD/target/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine CARGO_INCREMENTAL=0
mkdir -p target
[ -d "$WINEPREFIX" ] || wineboot -i

# Rust's standard library takes its random numbers from a library that Wine has only since version 8.16.
random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[ -f "$random" ] || x86_64-w64-mingw32-gcc -shared -x c -o "$random" - -ladvapi32 <<'END'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(void *, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) { return SystemFunction036(bytes, count); }
END

# A server that ends between two programs can take the second with it.
wineserver -w
wineserver -p
trap 'wineserver -k || true' EXIT

echo "== The tests, the pinned hash among them"
# The Python module would need Windows' Python to link.
[ $# -gt 0 ] || set -- --workspace --exclude throng-python --tests
cross $target test --no-fail-fast "$@"

throng=target/cross/$target/debug/throng.exe
echo "== NUL as an output"
wine "$throng" run stress --agents 200 --ticks 5 --trajectory NUL --png NUL --json | jq -ec 'select(.ticks == 5) | {simd, hash}'

echo "== The window"
rm -f target/windows.png
# A desktop that was started with no display stays without one.
wineserver -k
wineserver -w
xvfb-run -a -s '-screen 0 1280x720x24 -nolisten tcp' \
    wine "$throng" view stress --agents 5000 --size 1200x660 --frames 40 --json --screenshot target/windows.png |
    tail -n 1 | jq -ec 'select(.window.drawn > 4000 and .tick > 0) | {tick, drawn: .window.drawn}'
test -s target/windows.png
echo "All passed under $(wine --version)."

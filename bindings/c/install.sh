#!/usr/bin/env bash
# install.sh PREFIX [BUILT]: builds the libraries in release, and installs them with the header and the files for CMake
# and pkg-config. BUILT is a folder of cargo's that has them already. The prefix may be moved afterwards.
set -euo pipefail
prefix=${1:?usage: install.sh PREFIX [BUILT]}
here=$(dirname "$0")
built=${2:-${CARGO_TARGET_DIR:-$here/../../target}/release}
[ $# -gt 1 ] || cargo build --release --manifest-path "$here/Cargo.toml"

# `system` is what Rust's standard library needs beside a static one.
shared=lib/libthrong_c.so static=lib/libthrong_c.a import='' system=(pthread dl m)
if [ -f "$built/libthrong_c.dylib" ]; then
    shared=lib/libthrong_c.dylib system=(iconv)
elif [ -f "$built/throng_c.dll" ]; then
    shared=bin/throng_c.dll import=lib/libthrong_c.dll.a system=(kernel32 ntdll userenv ws2_32 dbghelp advapi32 bcrypt)
    [ ! -f "$built/throng_c.lib" ] || static=lib/throng_c.lib import=lib/throng_c.dll.lib
fi

mkdir -p "$prefix"/{include,lib/cmake/Throng,lib/pkgconfig,share/doc/throng,"${shared%/*}"}
for library in $shared $static $import; do
    # A new file, so that programs which have the old one open go on.
    install "$built/${library#*/}" "$prefix/$library"
done
cp "$here/include/throng.h" "$prefix/include/"
cp "$here"/../../LICENSE-* "$here"/examples/* "$prefix/share/doc/throng/"

version=$(sed -n 's/^version = "\(.*\)".*/\1/p' "$here/../../Cargo.toml")
for file in cmake/Throng/ThrongConfig.cmake cmake/Throng/ThrongConfigVersion.cmake pkgconfig/throng.pc; do
    sed "s|@VERSION@|$version|; s|@SHARED@|$shared|; s|@STATIC@|$static|; s|@IMPORT@|$import|
         s|@SYSTEM@|${system[*]}|; s|@FLAGS@|${system[*]/#/-l}|" "$here/package/${file##*/}" >"$prefix/lib/$file"
done

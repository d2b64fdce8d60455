#!/usr/bin/env bash
# package.sh OUT [RUNTIME=LIBRARY]...: makes the NuGet package in OUT, and the Unity package in OUT/org.throng.crowd.
# Each pair is a runtime with its shared library, such as win-x64=throng_c.dll. With none, it builds this machine's.
set -euo pipefail
mkdir -p "${1:?usage: package.sh OUT [RUNTIME=LIBRARY]...}"
out=$(cd "$1" && pwd)
shift
here=$(dirname "$0")
runtimes=$(mktemp -d)
trap 'rm -rf "$runtimes"' EXIT

if [ $# = 0 ]; then
    cargo build --release --manifest-path "$here/../c/Cargo.toml"
    case $(uname -m) in arm64 | aarch64) cpu=arm64 ;; *) cpu=x64 ;; esac
    built=${CARGO_TARGET_DIR:-$here/../../target}/release
    case $(uname -s) in
        Linux) set -- "linux-$cpu=$built/libthrong_c.so" ;;
        Darwin) set -- "osx-$cpu=$built/libthrong_c.dylib" ;;
        *) set -- "win-$cpu=$built/throng_c.dll" ;;
    esac
fi

unity=$out/org.throng.crowd
mkdir -p "$unity"
cp -R "$here"/Throng/{*.cs,Generated,Throng.asmdef,package.json} "$here"/../../LICENSE-* "$unity/"
for pair in "$@"; do
    for folder in "$runtimes/${pair%%=*}/native" "$unity/Plugins/${pair%%=*}"; do
        mkdir -p "$folder"
        cp "${pair#*=}" "$folder/"
    done
done
dotnet pack "$here/Throng" --nologo --verbosity quiet --disable-build-servers --output "$out" "-p:Runtimes=$runtimes"

# Sourced by the scripts that test and time the bindings, from the root of the checkout.
# shellcheck shell=bash

target=${CARGO_TARGET_DIR:-$PWD/target}
c_flags=(-Wall -Wextra -Werror -pedantic -Wconversion -Wshadow)
export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE=1
export DOTNET_GENERATE_ASPNET_CERTIFICATE=false DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1

# Uses the .NET SDK that is installed, or else puts one under target. Version 8 comes with .NET Standard 2.1.
need_dotnet() {
    command -v dotnet >/dev/null && return
    export DOTNET_ROOT=$target/dotnet/lib/dotnet
    if [ ! -x "$DOTNET_ROOT/dotnet" ]; then
        local conda
        conda=$(command -v micromamba mamba conda | head -n 1) || true
        "${conda:?install the .NET SDK 8 or later, or micromamba}" create -y -q -p "$target/dotnet" -c conda-forge dotnet-sdk=8
    fi
    PATH=$DOTNET_ROOT:$PATH
}

# build_dotnet PROJECT OUT [FLAGS...]
build_dotnet() {
    dotnet build "$1" --output "$2" --disable-build-servers --verbosity quiet -consoleLoggerParameters:NoSummary "${@:3}"
}

# build_c BUILT OUT SOURCES...: a program on the shared library in cargo's folder BUILT.
build_c() {
    "${CC:-cc}" -std=c99 "${c_flags[@]}" -Ibindings/c/include -o "$2" "${@:3}" -L"$1" -Wl,-rpath,"$1" -lthrong_c -lm -pthread
}

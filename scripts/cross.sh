# Sourced by the scripts that build for another target.

# Installs Debian packages that are missing. Elsewhere, it only says what is needed.
need_packages() {
    if ! command -v dpkg >/dev/null; then
        echo "note: this needs what Debian calls $*" >&2
    elif ! dpkg -s "$@" >/dev/null 2>&1; then
        local sudo
        sudo=$([ "$(id -u)" = 0 ] || echo sudo)
        $sudo apt-get update -qq
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
    fi
}

# cross TARGET COMMAND ARGUMENTS...: runs cargo for TARGET, with its output under target/cross.
#
# It uses rustup's standard library for that target. Where rustup has none to give, it builds one with Debian's
# compiler, which comes with the source.
cross() {
    local target=$1 command=$2 std=std
    shift 2
    local common=(--target "$target" --target-dir target/cross)
    if rustup target list --installed 2>/dev/null | grep -qx "$target" || rustup target add "$target" 2>/dev/null; then
        cargo "$command" "${common[@]}" "$@"
        return
    fi
    need_packages rustc-web cargo-web rust-web-src lld-19
    [[ $target != wasm32-* ]] || std=std,panic_abort
    RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc RUSTC_BOOTSTRAP=1 CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-19 \
        /usr/bin/cargo "$command" -Zbuild-std=$std --ignore-rust-version "${common[@]}" "$@"
}

name: Bindings

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  CARGO_INCREMENTAL: 0
  RUSTUP_TOOLCHAIN: stable

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: "8"
      - run: rustup toolchain install stable --profile minimal
      - run: scripts/check-bindings.sh --packages
        env:
          THRONG_BUILD: -p throng-cli -p throng-c -p throng-python

  libraries:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest image, so that the library asks for an old glibc.
          - { os: ubuntu-22.04, runtime: linux-x64 }
          - { os: windows-latest, runtime: win-x64 }
          - { os: macos-latest, runtime: osx-arm64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal
      - run: bindings/c/install.sh throng
      - name: Run the first example
        run: |
          cmake -S throng/share/doc/throng -B first -DCMAKE_PREFIX_PATH="$PWD/throng" -DCMAKE_RUNTIME_OUTPUT_DIRECTORY_RELEASE="$PWD/first" -DCMAKE_BUILD_TYPE=Release
          cmake --build first --config Release
          PATH="$PWD/throng/bin:$PATH" first/first
          first/first_static
      - uses: actions/upload-artifact@v4
        with:
          name: c-${{ matrix.runtime }}
          path: throng

  csharp:
    needs: libraries
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: "8"
      - uses: actions/download-artifact@v4
        with:
          pattern: c-*
      - run: >-
          bindings/csharp/package.sh packages
          linux-x64=c-linux-x64/lib/libthrong_c.so
          win-x64=c-win-x64/bin/throng_c.dll
          osx-arm64=c-osx-arm64/lib/libthrong_c.dylib
      - uses: actions/upload-artifact@v4
        with:
          name: csharp
          path: packages

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out wheels --manifest-path bindings/python/Cargo.toml
          manylinux: "2_28"
          rust-toolchain: stable
      - name: Run the first example
        run: |
          python -m pip install wheels/*.whl
          python bindings/python/examples/first.py
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: wheels

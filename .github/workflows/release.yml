# Builds a wheel and a plain binary for each system, and runs the demo from the wheel.
# A tag such as v0.2.0 also gets a draft release with those files. Nothing is uploaded to a package index.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    env:
      # So that the binary needs no Visual C++ runtime beside it.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          # Linux builds in a container with an old C library, so that the wheel runs on old systems too.
          manylinux: "2_28"
          args: --release --out wheels
      - name: Run the demo from the wheel
        run: |
          python -m pip install --no-index wheels/*.whl
          cd "$RUNNER_TEMP"
          stockroom demo
          stockroom check --db stockroom-demo/warehouse.db
      - name: Pack the wheel's binary by itself
        run: |
          python -m zipfile -e wheels/*.whl unpacked
          name=stockroom-${{ matrix.target }}
          mkdir "$name" files
          cp -r unpacked/*.data/scripts/stockroom* README.md docs LICENSE-* "$name"
          chmod +x "$name"/stockroom*
          if [ "$RUNNER_OS" = Windows ]; then
            python -m zipfile -c "files/$name.zip" "$name"
          else
            tar -czf "files/$name.tar.gz" "$name"
          fi
          cp wheels/*.whl files
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: files

  from-source:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          # The script installs from a clone of this one, and cargo cannot fetch a shallow history.
          fetch-depth: 0
      - run: git switch -C release && .ci/try-installs

  draft:
    if: github.ref_type == 'tag'
    needs: [build, from-source]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: files
          merge-multiple: true
      - name: Check that the tag is the version
        run: ls files/stockroom_warehouse-"${GITHUB_REF_NAME#v}"-*.whl
      - run: gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" files/*
        env:
          GH_TOKEN: ${{ github.token }}

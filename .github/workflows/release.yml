# Builds the archive and the wheel of each platform, and tests the wheel. A tag such as v0.1.0 publishes them.
name: Release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    # Its glibc 2.28 is the oldest that the builds then need.
    container: almalinux:8
    steps:
      - run: dnf install -y gcc git python3.12
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@1.95.0
      - run: |
          python3.12 -m venv target/tools
          . target/tools/bin/activate
          pip install 'maturin>=1.10,<2'
          scripts/release dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist

  macos:
    runs-on: macos-15
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@1.95.0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.x"
      - run: pip install 'maturin>=1.10,<2'
      - run: scripts/release dist
      # The tests of the binary need Linux's tools, so only the libraries' run here.
      - run: cargo test --locked -p mr-runtime -p mr-table -p mr-jobs
      - uses: actions/upload-artifact@v4
        with:
          name: macos-15
          path: dist

  wheel:
    needs: linux
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        python: ["3.10", "3.x"]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist
      - run: pip install -r mr-python/requirements-dev.txt dist/*.whl
      # mrjob itself does not run on the newest Python, and the clusters need `.ci/run`.
      - run: pytest -k "not mrjob and not cluster"
        env:
          MILLRACE_FULL_SIZE: "1"

  publish:
    if: github.ref_type == 'tag'
    needs: [linux, macos, wheel]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - working-directory: dist
        run: |
          sha256sum --check ./*.sha256
          ls millrace-"${GITHUB_REF_NAME#v}"-*.tar.gz  # The tag must name the version that was built.
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}

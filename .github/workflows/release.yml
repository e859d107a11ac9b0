# Builds the Python wheel, and tests it on the oldest and the newest Python that it supports.
name: Wheel

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          manylinux: "2_28"
          args: --release --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheel
          path: dist

  test:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.10", "3.x"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v4
        with:
          name: wheel
          path: dist
      - run: pip install pytest dist/*.whl
      # mrjob itself does not run on the newest Python, and the clusters need `.ci/run`.
      - run: pytest -k "not mrjob and not cluster"
        env:
          MILLRACE_FULL_SIZE: "1"

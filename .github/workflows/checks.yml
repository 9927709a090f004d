# The project's checks on three systems. This workflow has not yet run: only actionlint has read it.
name: checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      # The stored files of earlier releases are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: pyproject.toml
      # As root, or after asking, the scripts install these themselves. Here they are neither.
      - name: Install Qt's libraries, a font, and the mock webcam's headers
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 \
            libxkbcommon0 fonts-dejavu-core libjpeg-dev
      - name: Run every check, and try the installs
        if: runner.os == 'Linux'
        run: .ci/run
      - name: Run the tests
        if: runner.os != 'Linux'
        run: python scripts/test.py --numprocesses=auto -rfEs

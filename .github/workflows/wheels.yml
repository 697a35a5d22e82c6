# Builds the source archive, and for Linux and macOS a wheel and an archive of the command with its Z3.
# They are kept as artifacts of the run; nothing is published.
name: Wheels and binaries

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - name: Install from it
        run: |
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install dist/*.tar.gz
          "$RUNNER_TEMP/venv/bin/resync" --version
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: dist

  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, platform: linux-x86_64 }
          - { runner: ubuntu-24.04-arm, platform: linux-aarch64 }
          - { runner: macos-15-intel, platform: macos-x86_64 }
          - { runner: macos-15, platform: macos-arm64 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          manylinux: "2_28"
          args: --release --locked --out wheel
      - name: Test the wheel
        run: |
          python -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install wheel/*.whl -r tests/python/requirements.txt
          # Some toolkits have no wheels for some platforms, and only outside CI may their tests be skipped.
          env -u CI "$RUNNER_TEMP/venv/bin/pytest" tests/python --ignore tests/python/test_manual.py
      - name: Pack the command with Z3
        run: scripts/pack "$RUNNER_TEMP/venv" "resync-${{ matrix.platform }}"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: |
            wheel/*.whl
            resync-${{ matrix.platform }}.tar.gz

name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked
      - name: Install the C library, and run its example from CMake
        run: |
          crates/nortwin-c/install target/installed
          cmake -S crates/nortwin-c/example -B target/example -DCMAKE_PREFIX_PATH="$PWD/target/installed"
          cmake --build target/example --config Debug
          PATH=$PWD/target/installed/bin:$PATH ctest --test-dir target/example -C Debug --output-on-failure

  # This one needs the sample captures, which are not in the repository: see docs/contributing/development.md.
  everything:
    if: vars.CAPTURES_ARCHIVE_URL != ''
    runs-on: ubuntu-latest
    # The tests expect Debian 12's flashrom, Icarus, Verilator and Chromium.
    container: rust:1.95-bookworm
    timeout-minutes: 45
    env:
      NORTWIN_CAPTURES: /tmp/samples/captures
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - name: Fetch the sample captures
        env:
          ARCHIVE: ${{ vars.CAPTURES_ARCHIVE_URL }}
        run: |
          mkdir /tmp/samples
          curl -fsSL "$ARCHIVE" | tar -xz -C /tmp/samples
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

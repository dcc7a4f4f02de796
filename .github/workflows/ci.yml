name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The tests expect Debian 12's flashrom, Icarus, Verilator and Chromium.
    container: rust:1.95-bookworm
    timeout-minutes: 30
    env:
      NORTWIN_CAPTURES: /tmp/captures
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - name: Fetch the sample captures (see docs/development.md)
        env:
          ARCHIVE: ${{ vars.CAPTURES_ARCHIVE_URL }}
        run: |
          mkdir "$NORTWIN_CAPTURES"
          curl -fsSL "${ARCHIVE:?set the repository variable CAPTURES_ARCHIVE_URL}" | tar -xz -C "$NORTWIN_CAPTURES"
      - run: .ci/run

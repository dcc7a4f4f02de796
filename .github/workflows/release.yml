name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          # The oldest runner, so that the command also starts on older systems.
          - { os: ubuntu-22.04, name: linux-x86_64 }
          - { os: macos-latest, name: macos-aarch64 }
          - { os: windows-latest, name: windows-x86_64, suffix: .exe }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Build the command, try it, and pack it
        env:
          COMMAND: target/release/nortwin${{ matrix.suffix }}
          FOLDER: nortwin-${{ github.ref_name }}-${{ matrix.name }}
        run: |
          cargo build --release --locked --package nortwin-cli
          "$COMMAND" run --part m25pe80 examples/tour.nor
          mkdir dist "$FOLDER"
          cp "$COMMAND" README.md LICENSE-* "$FOLDER"
          tar -czf "dist/$FOLDER.tar.gz" "$FOLDER"
      # One wheel serves every Python from 3.10 on.
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --target-dir target/wheel
          manylinux: auto
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          python -c 'import nortwin; print(nortwin.Chip("m25pe80"))'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist/*

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Attach the files to a draft release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes dist/*

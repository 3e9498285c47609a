# This workflow has not run yet: the project has no home on GitHub so far.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.13
            3.11
      - name: Install PrusaSlicer and the libraries that bpy needs
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends prusa-slicer libx11-6 libxrender1 libxfixes3 libxi6 \
            libxkbcommon0 libsm6 libgl1 libxxf86vm1 libgomp1 libegl1
      - run: python dev.py test

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: test
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the libraries that bpy needs
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends libx11-6 libxrender1 libxfixes3 libxi6 \
            libxkbcommon0 libsm6 libgl1 libxxf86vm1 libgomp1 libegl1
      - run: python dev.py release
      - name: Check that the tag is the version
        run: test -f "dist/release/wangfoam-${GITHUB_REF_NAME#v}-py3-none-any.whl"
      - run: gh release create "$GITHUB_REF_NAME" dist/release/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}

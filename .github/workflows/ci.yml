name: CI

# A push to main runs this through the release workflow.
on:
  pull_request:
  workflow_call:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    # The tests need Redis 7.0, which is the one in this release's archive.
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run

  prebuilds:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: micromamba create --yes --prefix "$RUNNER_TEMP/zig" --channel conda-forge zig=0.15.2
      - run: ZIG="$RUNNER_TEMP/zig/bin/zig" node scripts/build-prebuilds.js
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds
          path: packages/*/prebuilds/*/*
          if-no-files-found: error

  # Every platform tests the very addons that a release would carry.
  test:
    needs: prebuilds
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: [20, 22, 24, 26]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v4
        with:
          name: prebuilds
          path: packages
      - run: npm run build
      - run: node scripts/build-prebuilds.js --check
      # With CI set, the tests demand Redis and its tools, which only the check job installs.
      - run: env -u CI LONG_TESTS=1 npm test

name: Release

# With changesets on main, this opens a pull request that sets the versions. Merging that publishes.
on:
  push:
    branches: [main]

permissions:
  contents: read

concurrency: release

jobs:
  macos-prebuilds:
    runs-on: macos-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: node scripts/build-prebuilds.js
      - run: npm test -- packages/ae-
      - uses: actions/upload-artifact@v4
        with:
          name: macos-prebuilds
          path: packages/*/prebuilds/darwin-*/*.node
          if-no-files-found: error

  release:
    needs: macos-prebuilds
    runs-on: ubuntu-latest
    # Debian has all four compilers, and addons built on it load on older glibc than Ubuntu's do.
    container: node:20-bookworm
    timeout-minutes: 45
    permissions:
      contents: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - name: Install the compilers
        run: |
          git config --global --add safe.directory '*'
          dpkg --add-architecture arm64
          apt-get update
          apt-get install --yes --no-install-recommends \
            gcc-aarch64-linux-gnu libc6-dev-arm64-cross musl-dev musl-dev:arm64
      - run: node scripts/build-prebuilds.js
      - uses: actions/download-artifact@v4
        with:
          name: macos-prebuilds
          path: packages
      - run: .ci/run
      - run: echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
      - uses: changesets/action@v1
        with:
          version: changeset version
          publish: npm run release
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}

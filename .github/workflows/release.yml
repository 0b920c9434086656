name: Release

# With changesets on main, this opens a pull request that sets the versions. Merging that publishes.
on:
  push:
    branches: [main]

permissions:
  contents: read

concurrency: release

jobs:
  ci:
    uses: ./.github/workflows/ci.yml

  release:
    needs: ci
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write
      pull-requests: write
      id-token: write # for provenance
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          name: prebuilds
          path: packages
      - run: npm run build
      - run: echo "$PWD/node_modules/.bin" >> "$GITHUB_PATH"
      # `npm run release` fills in the addresses, so they stay out of the pull request.
      - uses: changesets/action@v1
        with:
          version: changeset version
          publish: npm run release
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          NPM_CONFIG_PROVENANCE: 'true'

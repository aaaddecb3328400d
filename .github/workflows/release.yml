name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]

concurrency: release

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  release-tests:
    strategy:
      fail-fast: false
      matrix:
        area: [disk, hosts, manifest]
    runs-on: ubuntu-24.04
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false
      - run: scripts/test.sh --release "$AREA"
        env:
          AREA: ${{ matrix.area }}

  release:
    needs: [checks, release-tests]
    runs-on: ubuntu-24.04
      # RELEASE_TOKEN may write contents and workflows. GITHUB_TOKEN cannot move a tag across a change to a workflow.
    environment: release
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          persist-credentials: false
      - name: Compare the tag with package.json
        run: test "$GITHUB_REF_NAME" = "v$(node --print 'require("./package.json").version')"
      - name: Publish the release
        run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ secrets.RELEASE_TOKEN }}
      # A tag whose checks failed has no release, so the major tag never moves to it.
      - name: Move the major tag to its newest release
        run: |
          major=${GITHUB_REF_NAME%%.*}
          released=$(gh release list --exclude-drafts --exclude-pre-releases --limit 1000 --json tagName --jq '.[].tagName')
          newest=$(grep -E "^$major\.[0-9]+\.[0-9]+$" <<<"$released" | sort --version-sort | tail --lines=1)
          git -c credential.helper='!gh auth git-credential' push --force origin "$newest^{commit}:refs/tags/$major"
        env:
          GH_TOKEN: ${{ secrets.RELEASE_TOKEN }}

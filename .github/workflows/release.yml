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

  release:
    needs: checks
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - name: Compare the tag with package.json
        run: test "$GITHUB_REF_NAME" = "v$(node --print 'require("./package.json").version')"
      - name: Move the major tag to its newest release
        run: |
          major=${GITHUB_REF_NAME%%.*}
          newest=$(git tag --list --sort=version:refname "$major.*" | grep -E '^v[0-9.]+$' | tail --lines=1)
          git push --force origin "$newest^{commit}:refs/tags/$major"
      - name: Publish the release
        run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}

name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-26.04]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install micromamba, which fetches the tools that Ubuntu lacks
        uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      # Dependabot cannot rebuild dist/. Its pull requests are tested with a fresh one, and main asks for the commit.
      - if: github.event.pull_request.user.login == 'dependabot[bot]'
        run: npm ci && npm run bundle
      - run: .ci/run

  # The tests use stand-ins for the runner and the cache service. This job uses the real ones.
  action:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, architecture: amd64 }
          - { runner: ubuntu-26.04, architecture: amd64 }
          - { runner: ubuntu-24.04-arm, architecture: arm64 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./
        id: build
        with:
          manifest: manifests/official/trixie-${{ matrix.architecture }}.yml
          publish: false
          boot-test: true
          cache: ${{ github.event_name == 'push' && github.ref_type == 'branch' || 'restore-only' }}
      - run: test -s "$IMAGE"
        env:
          IMAGE: ${{ steps.build.outputs.image-path }}

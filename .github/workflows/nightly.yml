name: Nightly images

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

concurrency: nightly-images

permissions:
  contents: read

jobs:
  plan:
    runs-on: ubuntu-24.04
    outputs:
      matrix: ${{ steps.plan.outputs.matrix }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ./
        id: plan
        with:
          manifest: manifests/official/*.yml
          dry-run: true

  build:
    needs: plan
    name: ${{ matrix.manifest }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.matrix) }}
    runs-on: ${{ matrix.architecture == 'arm64' && 'ubuntu-24.04-arm' || 'ubuntu-24.04' }}
    timeout-minutes: 60
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: ${{ vars.AWS_ROLE_ARN }}
          aws-region: us-east-1
      - uses: ./
        id: build
        with:
          manifest: ${{ matrix.manifest }}
          boot-test: true
          skip-unchanged: true
      - uses: actions/upload-artifact@v7
        if: steps.build.outputs.sbom-path
        with:
          name: sbom-${{ steps.build.outputs.image-name }}
          path: ${{ steps.build.outputs.sbom-path }}
      - uses: actions/upload-artifact@v7
        if: failure() && steps.build.outputs.log-path
        with:
          name: log-${{ strategy.job-index }}
          path: ${{ steps.build.outputs.log-path }}

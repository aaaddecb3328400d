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
    # A fork, or a repository that is not set up yet, has nothing to publish to.
    if: vars.AWS_ROLE_ARN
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
    name: ${{ matrix.manifest }} ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.plan.outputs.matrix) }}
    runs-on: ${{ matrix.architecture == 'arm64' && 'ubuntu-24.04-arm' || 'ubuntu-24.04' }}
    timeout-minutes: 60
    permissions:
      contents: read
      id-token: write
      attestations: write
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
          target: ${{ matrix.target }}
          boot-test: true
          skip-unchanged: true
      - if: steps.build.outputs.image-path
        name: Gather the disk's checksum, its lock and its SBOM
        run: |
          mkdir records
          cp "$LOCK" "$SBOM" records/
          (cd "$(dirname "$DISK")" && sha256sum "$(basename "$DISK")") >records/SHA256SUMS
        env:
          DISK: ${{ steps.build.outputs.image-path }}
          LOCK: ${{ steps.build.outputs.lock-path }}
          SBOM: ${{ steps.build.outputs.sbom-path }}
      - uses: actions/upload-artifact@v7
        if: steps.build.outputs.image-path
        with:
          name: ${{ steps.build.outputs.ami-id }}
          path: records
      - uses: actions/attest@v4
        if: steps.build.outputs.image-path
        with:
          subject-checksums: records/SHA256SUMS
      - uses: actions/attest@v4
        if: steps.build.outputs.image-path
        with:
          subject-checksums: records/SHA256SUMS
          sbom-path: ${{ steps.build.outputs.sbom-path }}
      - uses: actions/upload-artifact@v7
        if: failure() && steps.build.outputs.log-path
        with:
          name: log-${{ strategy.job-index }}
          path: ${{ steps.build.outputs.log-path }}

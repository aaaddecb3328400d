import { stringify } from "yaml";
import type { InitFlags } from "./flags.ts";
import { sessionSeconds } from "./role.ts";
import { audienceIn, usualAudience } from "./trust.ts";

export function newManifest({ name, release, architecture, copyTo, shareWith, keep, launchTest }: InitFlags): string {
  const family = `${name}-${release}-${architecture}`;
  return stringify({
    name: `${family}-{%Y}{%m}{%d}-{%H}{%M}`,
    provider: "ec2",
    system: { release, architecture },
    volume: { size: "8GiB" },
    packages: ["ca-certificates", "curl", "unattended-upgrades"],
    plugins: {
      cloud_init: { username: "admin" },
      ec2_publish: {
        imdsv2_only: true,
        launch_test: launchTest ? {} : undefined,
        regions: copyTo,
        accounts: shareWith,
        ssm_parameter: `/images/${family}`,
        retention: { family, keep },
      },
    },
  });
}

export interface Workflow {
  /** One word that names the workflows and the role. */
  readonly stem: string;
  readonly manifests: readonly string[];
  readonly action: string;
  /** The repository variable that names the role. */
  readonly variable: string;
  readonly region: string;
}

const scalar = (text: string) => stringify(text, { lineWidth: 0 }).trimEnd();

const inputLine = `\n${" ".repeat(10)}`;

function manifestInput(manifests: readonly string[]): string {
  return stringify({ manifest: manifests.join("\n") }, { lineWidth: 0 })
    .trimEnd()
    .replaceAll("\n", inputLine);
}

/** A dry run lists the targets, and each gets a runner of its own architecture. */
export function nightlyWorkflow({ stem, manifests, action, variable, region }: Workflow): string {
  const audience = audienceIn(region);
  return `name: ${scalar(`Nightly ${stem}`)}

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
    inputs:
      command:
        description: Build, or only check the runner and the account
        type: choice
        options: [build, doctor]

concurrency: \${{ github.workflow }}

permissions:
  contents: read

jobs:
  plan:
    if: vars.${variable}
    runs-on: ubuntu-24.04
    outputs:
      matrix: \${{ steps.plan.outputs.matrix }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ${action}
        id: plan
        with:
          ${manifestInput(manifests)}
          dry-run: true

  build:
    needs: plan
    name: \${{ matrix.manifest }} \${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix: \${{ fromJSON(needs.plan.outputs.matrix) }}
    runs-on: \${{ matrix.architecture == 'arm64' && 'ubuntu-24.04-arm' || 'ubuntu-24.04' }}
    timeout-minutes: ${sessionSeconds / 60}
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: \${{ vars.${variable} }}
          role-duration-seconds: ${sessionSeconds}
          aws-region: ${region}${audience === usualAudience ? "" : `${inputLine}audience: ${audience}`}
      - uses: ${action}
        with:
          command: \${{ inputs.command || 'build' }}
          manifest: \${{ matrix.manifest }}
          target: \${{ matrix.target }}
          boot-test: true
          skip-unchanged: true
`;
}

export function pullRequestWorkflow({ stem, manifests, action }: Workflow): string {
  return `name: ${scalar(`Check ${stem}`)}

on: pull_request

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    steps:
      # A pull request is checked out as a merge, whose first parent is the base.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2
          persist-credentials: false
      - uses: ${action}
        with:
          ${manifestInput(manifests)}
          dry-run: true
          base: HEAD^1
`;
}

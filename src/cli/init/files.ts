import { stringify } from "yaml";
import type { InitFlags } from "./flags.ts";
import { sessionSeconds } from "./role.ts";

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

interface Workflow {
  /** The manifest's path without its extension, as one word. */
  readonly stem: string;
  readonly manifest: string;
  readonly action: string;
  /** The repository variable that names the role. */
  readonly variable: string;
  readonly region: string;
  readonly architecture: string;
}

const scalar = (text: string) => stringify(text, { lineWidth: 0 }).trimEnd();

export function nightlyWorkflow({ stem, manifest, action, variable, region, architecture }: Workflow): string {
  return `name: ${scalar(`Nightly ${stem}`)}

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

concurrency: \${{ github.workflow }}

permissions:
  contents: read

jobs:
  build:
    if: vars.${variable}
    runs-on: ubuntu-24.04${architecture === "arm64" ? "-arm" : ""}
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
          aws-region: ${region}
      - uses: ${action}
        with:
          manifest: ${scalar(manifest)}
          boot-test: true
          skip-unchanged: true
`;
}

export function pullRequestWorkflow({ stem, manifest, action }: Workflow): string {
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
          manifest: ${scalar(manifest)}
          dry-run: true
          base: HEAD^1
`;
}

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { fsck } from "../support/disk.ts";
import { scratch } from "../support/scratch.ts";
import { tinyImage } from "../support/tiny.ts";
import { act, copyOfAction, startRepository } from "./act.ts";
import { checkoutOf } from "./job.ts";

/** A repository with the action, its official manifests and its workflows. */
function repository() {
  const cwd = copyOfAction("manifests/official", ".github/workflows");
  return { cwd, commit: startRepository(cwd) };
}

test("the pull request workflow runs under act, and shows what the change does", async (context) => {
  const { cwd, commit } = repository();
  const manifest = "manifests/official/base/debian.yml";
  const text = readFileSync(join(cwd, manifest), "utf8");
  commit({ [manifest]: text.replace(/^plugins:\n/m, "$&  root_password: { password: only-for-a-test }\n") });

  const log = await act(context, cwd, "pull_request", "pull-request.yml");
  expect(log).toContain("Job succeeded");
  expect(log).toMatch(/Summary[\s\S]*set-root-password/);
});

test("a build runs under act, with its outputs and its post step", async (context) => {
  const { cwd, commit } = repository();
  const kept = scratch();
  const steps = [
    { uses: "actions/checkout@v6" },
    { uses: "./", id: "image", with: { manifest: "image.yml", "output-dir": "out", "install-tools": false } },
    { run: `cp --sparse=always "$DISK" ${kept}/`, env: { DISK: "${{ steps.image.outputs.image-path }}" } },
  ];
  const workflow = { name: "Build", on: "push", jobs: { build: { "runs-on": "ubuntu-24.04", steps } } };
  commit({ ".github/workflows/build.yml": stringify(workflow) });
  for (const [name, content] of Object.entries(checkoutOf(tinyImage()))) commit({ [name]: String(content) });

  const log = await act(context, cwd, "push", "build.yml");
  expect(log).toMatch(/Success - Post \.\/[\s\S]*Job succeeded/);
  expect(readdirSync(kept).map((name) => fsck(join(kept, name)))).toEqual([["ext4"]]);
});

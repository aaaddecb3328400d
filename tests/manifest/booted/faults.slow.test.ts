import { expect, test } from "vitest";
import { stringify } from "yaml";
import { runCli, startBuild, tryBuild } from "../../support/cli.ts";
import { descendants, leftovers, nothing } from "../../support/leftovers.ts";
import { diskManifest } from "../tasks/manifests.ts";

const withSteps = (...runs) => diskManifest({ system: { scripts: runs.map((run) => ({ run, booted: true })) } });

test("a step goes on after a reboot with the files of /tmp, and one that fails names its line and leaves nothing", async () => {
  const manifest = {
    ...withSteps(
      "trap '' TERM; kill 0; systemctl restart bootstrap-vz-agent || touch /run/first-boot",
      "test -e /run/first-boot; reboot",
      "test ! -e /run/first-boot\ncat /tmp/upload\nfalse\ntrue\n",
    ),
    plugins: { file_copy: { files: [{ dst: "/tmp/upload", content: "went on" }] } },
  };
  const { status, result, directory } = await tryBuild(manifest);
  expect(status).toBe(1);
  expect(result.failure).toMatchObject({ task: "run-booted-scripts", output: ["went on"] });
  const line =
    stringify(manifest)
      .split("\n")
      .findIndex((text) => text.trim() === "false") + 1;
  expect(result.failure.problem).toMatch(new RegExp(`image.yml:${line}\\b.*the script exited with status 1`));
  expect(leftovers(directory)).toEqual(nothing);
});

test("SIGKILL during a step leaves no QEMU, and cleanup leaves no scratch", async () => {
  const { child, shows, finished, directory } = startBuild(withSteps("echo $((6 * 7)) is running; sleep 3600"), {
    args: ["--debug"],
  });
  await shows("42 is running");
  expect(descendants(child.pid, "qemu-system")).toHaveLength(1);
  process.kill(descendants(child.pid, "worker.js").at(-1), "SIGKILL");
  child.kill("SIGKILL");
  await finished;
  await expect.poll(() => leftovers(directory).live).toEqual([]);
  expect((await runCli(["cleanup"], { directory })).status).toBe(0);
  expect(leftovers(directory)).toEqual(nothing);
});

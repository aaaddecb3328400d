import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { formatSize } from "../../src/support/size.ts";
import { startBuild } from "../support/cli.ts";
import { descendants } from "../support/leftovers.ts";
import { cloudManifest } from "../system/manifests.ts";
import { useAws } from "./harness.ts";

/** The most memory that the process has had so far, in bytes. */
function peakOf(pid) {
  return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
}

test.each(["8GiB", "80GiB"])(
  "the command and its worker together stay under 300 MB while uploading %s",
  async (size) => {
    const aws = await useAws();
    const { child, finished } = startBuild(cloudManifest({ partitions: { root: { filesystem: "ext4", size } } }));
    const peaks = [];
    aws.intercept("ec2:RegisterImage", () => {
      peaks.push(...[child.pid, descendants(child.pid, "worker.js").at(-1)].map(peakOf));
    });
    const { status, stderr, result } = await finished;

    expect(status, stderr).toBe(0);
    const { seconds } = result.tasks.find(({ name }) => name === "upload-disk");
    const megabytes = peaks.map((bytes) => Math.round(bytes / 1e6));
    console.log(
      `${size}: sent ${formatSize(result.uploadedBytes)} in ${seconds} s with peaks of ${megabytes.join(" + ")} MB`,
    );
    expect(megabytes[0] + megabytes[1]).toBeLessThan(300);
  },
);

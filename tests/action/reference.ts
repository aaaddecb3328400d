import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { GiB } from "../../src/support/size.ts";
import { Job } from "../stand-ins/actions/runner.ts";
import { startAws } from "../stand-ins/aws/index.ts";
import { bootDisk } from "../support/boot.ts";
import { projectDirectory } from "../support/paths.ts";
import { succeeded } from "./job.ts";

const files = { "reference.yml": readFileSync(join(projectDirectory, "manifests/reference.yml")) };

/**
 * Has a job in the empty `directory` publish the reference manifest to an AWS account of its own, by the `direct` or
 * the `attach` way. Gives the step, the AMI, and the disk as AWS would hand it to an instance.
 */
export async function publishReference(directory, { way, account, cache, node }) {
  const aws = await startAws();
  try {
    const env = { ...(way === "attach" ? aws.instanceEnv : aws.env), ...cache.env };
    const job = new Job(directory, { account, node, env, files });
    const inputs = { manifest: "reference.yml", "output-dir": "out", set: `provider.snapshot_method=${way}` };
    const step = succeeded(await job.run(inputs));
    const disk = join(directory, "received.raw");
    await aws.writeDisk(step.outputs["ami-id"], disk);
    const operations = aws.calls.map(({ action }) => action);
    return { ...step, job, disk, images: aws.images(), resources: aws.leftovers(), operations };
  } finally {
    await aws.stop();
  }
}

/** Launches the disk on a larger volume, as EC2 would, and looks at it as its owner. */
export async function expectWorkingInstance(disk, firmware) {
  const guest = await bootDisk(disk, { provider: "ec2", firmware, growTo: 12 * GiB });
  try {
    const questions = {
      user: "whoami",
      viaSudo: "sudo --non-interactive whoami",
      state: "systemctl is-system-running",
      failedUnits: "systemctl --failed --plain --no-legend | xargs",
      firmware: "test -d /sys/firmware/efi && echo uefi || echo bios",
      rootDevice: "findmnt --noheadings --output SOURCE /",
      rootBytes: "findmnt --noheadings --bytes --output SIZE /",
    };
    const script = Object.entries(questions).map(([name, command]) => `echo "${name}=$(${command})"`);
    const answers = (await guest.ssh(script.join("; "))).trim().split("\n");
    const seen = Object.fromEntries(answers.map((answer) => answer.split("=")));
    expect(seen).toEqual({
      user: "admin",
      viaSudo: "root",
      state: "running",
      failedUnits: "",
      firmware,
      rootDevice: expect.stringMatching(/^\/dev\/nvme0n1p\d+$/),
      rootBytes: expect.toSatisfy((bytes) => Number(bytes) > 11 * GiB),
    });
  } finally {
    await guest.stop();
  }
}

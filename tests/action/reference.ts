import { randomUUID } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { cacheFormat } from "../../src/engine/cache/cache.ts";
import { phases } from "../../src/engine/graph/phases.ts";
import { removeTree } from "../../src/host/remove.ts";
import { GiB } from "../../src/support/size.ts";
import { createRunnerAccount } from "../stand-ins/actions/account.ts";
import { startCacheService } from "../stand-ins/actions/cache-service.ts";
import { Job } from "../stand-ins/actions/runner.ts";
import { startAws } from "../stand-ins/aws/index.ts";
import { bootDisk } from "../support/boot.ts";
import { expectGrubChain } from "../support/boot-files.ts";
import { newDirectory } from "../support/directory.ts";
import { fsck } from "../support/disk.ts";
import { projectDirectory, sharedCacheDirectory } from "../support/paths.ts";
import { succeeded } from "./job.ts";
import { nodeOfVersion } from "./node.ts";

const twoBuildsMs = 45 * 60_000;
const ways = ["direct", "attach"];
const files = { "reference.yml": readFileSync(join(projectDirectory, "manifests/reference.yml")) };

/** The main job from end to end, on this major version of Node. `boots` are pairs of a way and a firmware. */
export function testReference({ nodeVersion, boots }) {
  const directories = { direct: newDirectory(), attach: newDirectory() };
  let account;
  const runs = {};

  // Two jobs share nothing but the cache service: one as on a hosted runner, and then one as on EC2.
  beforeAll(async () => {
    account = createRunnerAccount();
    const [node, cache] = [nodeOfVersion(nodeVersion), await startCacheService()];
    try {
      for (const way of ways) runs[way] = await publishReference(directories[way], { way, account, cache, node });
    } finally {
      cache.close();
    }
    shareCacheOf(runs.direct.job);
  }, twoBuildsMs);

  afterAll(async () => {
    account.remove();
    for (const directory of Object.values(directories)) await removeTree(directory);
  });

  test.each(ways)("the %s way registers one AMI and sets the outputs", (way) => {
    const { outputs, images, resources, log, post, job } = runs[way];
    expect(readFileSync(outputs["log-path"], "utf8")).toContain(`The worker runs on Node v${nodeVersion}.`);
    expect(existsSync(join(job.action, "node_modules"))).toBe(false);
    expect(images).toMatchObject([
      { id: outputs["ami-id"], name: outputs["image-name"], snapshotId: outputs["snapshot-id"] },
    ]);
    expect(images[0].bootMode).toBe("uefi-preferred");
    expect(outputs["image-name"]).toMatch(/^debian-trixie-amd64-\d{12}$/);
    expect(JSON.parse(outputs["ami-ids"])).toEqual({ [outputs.region]: outputs["ami-id"] });
    expect(resources.toSorted()).toEqual([outputs["ami-id"], outputs["snapshot-id"]]);
    for (const name of ["sbom-path", "log-path"]) expect(statSync(outputs[name]).uid).toBe(account.uid);
    expect([...log.annotations, ...post.log.annotations]).toEqual([]);
  });

  test("each job took its own way to the snapshot", () => {
    const used = (way) =>
      ["ebs:StartSnapshot", "ec2:AttachVolume"].filter((call) => runs[way].operations.includes(call));
    expect([used("direct"), used("attach")]).toEqual([["ebs:StartSnapshot"], ["ec2:AttachVolume"]]);
  });

  test("the log has a group per phase, and the summary has the AMI and the times", () => {
    const { log, summary, outputs } = runs.direct;
    const planned = new Set(JSON.parse(outputs.tasks).map(({ phase }) => phase));
    expect(log.all("group")).toEqual(phases.filter((phase) => planned.has(phase)));
    expect(summary).toContain(`region=us-east-1#LaunchInstances:ami=${outputs["ami-id"]})`);
    expect(summary).toMatch(/^\| os-installation \| \d+ \| [\d.]+ s \|$/m);
    expect(summary).toMatch(/Uploaded to the snapshot: [\d.]+ [MG]iB/);
  });

  test("the second job restores the layers from the cache service and says so", () => {
    expect(runs.direct.outputs["cache-hit"]).toBe("false");
    expect(runs.direct.post.log.text).toMatch(/Saved \S+layer\S+ in the cache service/);

    const { outputs, log, summary } = runs.attach;
    expect(outputs["cache-hit"]).toBe("true");
    expect(JSON.parse(outputs.tasks).find(({ name }) => name === "bootstrap").status).toBe("cached");
    expect(log.text).toContain("Restored the system layer from the cache service");
    expect(summary).toContain("| system | restored from the cache service |");
    expect(summary).toContain("The packages are those of the previous build.");
  });

  test.each(ways)("the disk of the %s way passes fsck", (way) => {
    expect(fsck(runs[way].disk).toSorted()).toEqual(["ext4", "vfat"]);
  });

  test.each(ways)("the disk of the %s way has what it needs to boot with either firmware", (way) =>
    expectGrubChain(runs[way].disk, ["bios", "uefi"]),
  );

  test.each(boots)("the disk of the %s way boots with %s, grows and lets admin in", (way, firmware) =>
    expectWorkingInstance(runs[way].disk, firmware),
  );
}

/**
 * Has a job in the empty `directory` publish the reference manifest to an AWS account of its own, by the `direct` or
 * the `attach` way. Gives the step, the AMI, and the disk as AWS would hand it to an instance.
 */
async function publishReference(directory, { way, account, cache, node }) {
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

/** A job has to start with no cache. Other tests want the same system, and need not install it again. */
function shareCacheOf(job) {
  const [from, to] = [join(job.temp, "bootstrap-vz/cache"), sharedCacheDirectory].map((each) =>
    join(each, cacheFormat),
  );
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from).filter((each) => !existsSync(join(to, each)))) {
    const unfinished = join(to, `.unfinished-${randomUUID()}`);
    copyFileSync(join(from, name), unfinished);
    renameSync(unfinished, join(to, name));
  }
}

/** Launches the disk on a larger volume, as EC2 would, and looks at it as its owner. */
async function expectWorkingInstance(disk, firmware) {
  const guest = await bootDisk(disk, { provider: "ec2", firmware, growTo: 12 * GiB, timeout: 1800 });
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

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { phases } from "../../src/graph/phases.ts";
import { removeTree } from "../../src/host/remove.ts";
import { createRunnerAccount } from "../stand-ins/actions/account.ts";
import { startCacheService } from "../stand-ins/actions/cache-service.ts";
import { fsck } from "../support/disk.ts";
import { newDirectory } from "../support/paths.ts";
import { expectWorkingInstance, publishReference } from "./reference.ts";

const directories = { direct: newDirectory(), attach: newDirectory() };
const account = createRunnerAccount();
const cache = await startCacheService();
const runs = {};

// Two jobs share nothing but the cache service: one as on a hosted runner, and then one as on EC2.
beforeAll(async () => {
  for (const way of ["direct", "attach"]) runs[way] = await publishReference(directories[way], { way, account, cache });
});

afterAll(async () => {
  cache.close();
  account.remove();
  for (const directory of Object.values(directories)) await removeTree(directory);
});

test.each(["direct", "attach"])("the %s way registers one AMI and sets the outputs", (way) => {
  const { outputs, images, resources, log, post, job } = runs[way];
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
  const used = (way) => ["ebs:StartSnapshot", "ec2:AttachVolume"].filter((call) => runs[way].operations.includes(call));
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

test("the second job restores the tarball from the cache service and says so", () => {
  expect(runs.direct.outputs["cache-hit"]).toBe("false");
  expect(runs.direct.post.log.text).toMatch(/Saved \S+layer\S+ in the cache service/);

  const { outputs, log, summary } = runs.attach;
  expect(outputs["cache-hit"]).toBe("true");
  expect(JSON.parse(outputs.tasks).find(({ name }) => name === "bootstrap").status).toBe("cached");
  expect(log.text).toContain("Restored the system tarball from the cache service");
  expect(summary).toContain("| system | restored from the cache service |");
  expect(summary).toContain("The packages are those of the previous build.");
});

test.each(["direct", "attach"])("the disk of the %s way passes fsck", (way) => {
  expect(fsck(runs[way].disk).toSorted()).toEqual(["ext4", "vfat"]);
});

test.concurrent.each([
  ["direct", "uefi"],
  ["attach", "bios"],
])("the disk of the %s way boots with %s, grows and lets admin in", (way, firmware) =>
  expectWorkingInstance(runs[way].disk, firmware),
);

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { Host } from "../../src/host/host.ts";
import { mountCommand, mountsUnder, unmountUnder } from "../../src/host/mounts.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

test("a mount whose device has left /sys is no failure", async ({ skip }) => {
  const ownNetwork = ["--net", "sh", "-ec"];
  if (spawnSync("unshare", [...ownNetwork, "ip link add own type veth"]).status !== 0) skip("the kernel has no veth");
  const [host, sys] = [new Host(recordingLog()), scratch()];
  const maskAndRemove = `mount --types sysfs sysfs "$0"
    ip link add own type veth
    mount --types tmpfs mask "$0/devices/virtual/net/own"
    ip link delete own`;
  await host.exec(["unshare", ...ownNetwork, maskAndRemove, sys]);

  await unmountUnder(host, sys);
  expect(await mountsUnder(sys)).toEqual([]);
});

test("a mount that is in use is a failure", async () => {
  const [host, directory] = [new Host(recordingLog()), scratch()];
  await host.exec(mountCommand("tmpfs", "size=1m", "tmpfs", directory));
  const user = spawn("sleep", ["infinity"], { cwd: directory });

  const failure = await unmountUnder(host, directory).catch((error) => error);
  user.kill();
  await once(user, "exit");
  await unmountUnder(host, directory);
  expect(failure?.message).toContain("umount exited");
});

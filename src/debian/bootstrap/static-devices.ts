import type { Root } from "../../host/root.ts";

/** What Debian's bootstrap tools put into /dev, for a chroot on which nothing is mounted. */
const nodes = {
  console: "5 1",
  full: "1 7",
  null: "1 3",
  ptmx: "5 2",
  random: "1 8",
  tty: "5 0",
  urandom: "1 9",
  zero: "1 5",
};

export const descriptorLinks = {
  fd: "/proc/self/fd",
  stdin: "/proc/self/fd/0",
  stdout: "/proc/self/fd/1",
  stderr: "/proc/self/fd/2",
};

/** Leaves /dev the same whoever has bootstrapped it. Only root can make a node, or unpack a layer that has one. */
export async function clearDevices(root: Root): Promise<void> {
  await root.empty("/dev");
  for (const name of ["pts", "shm"]) await root.mkdir(`/dev/${name}`);
  for (const [name, target] of Object.entries(descriptorLinks)) await root.symlink(target, `/dev/${name}`);
}

export async function makeDevices(root: Root): Promise<void> {
  const script = Object.entries(nodes).map(
    ([name, numbers]) => `[ -e ${name} ] || mknod --mode=666 ${name} c ${numbers}`,
  );
  await root.host.exec(["sh", "-ec", script.join("\n")], { cwd: await root.resolve("/dev") });
}

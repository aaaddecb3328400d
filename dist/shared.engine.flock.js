import {
  inUserNamespace,
  systemPath
} from "./shared.host.sudo.js";
import {
  linesOf
} from "./shared.support.text.js";
import {
  BuildError,
  ifExists,
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/remove.ts
import { execFile } from "node:child_process";
import { lstat, unlink } from "node:fs/promises";
import { promisify } from "node:util";

// src/host/mounts.ts
import { readFile, realpath } from "node:fs/promises";
async function mountsUnder(directory) {
  const top = await ifExists(realpath(directory));
  if (top === void 0) return [];
  return (await readMounts()).map(({ mountPoint }) => mountPoint).filter((mountPoint) => isWithin(top, mountPoint));
}
__name(mountsUnder, "mountsUnder");
async function isMountPoint(directory) {
  return (await mountsUnder(directory)).includes(await ifExists(realpath(directory)) ?? "");
}
__name(isMountPoint, "isMountPoint");
function mountCommand(type, options, source, directory) {
  return ["mount", "--types", type, "--options", options, source, directory];
}
__name(mountCommand, "mountCommand");
async function unmountUnder(host, directory) {
  const mountPoints = await mountsUnder(directory);
  if (mountPoints.length === 0) return;
  if (!inUserNamespace()) return host.exec(["umount", ...mountPoints.reverse()]);
  const isBelow = /* @__PURE__ */ __name((path, other) => other !== path && isWithin(other, path), "isBelow");
  const tops = mountPoints.filter((path, index) => !mountPoints.slice(0, index).some((other) => isBelow(path, other)));
  await host.exec(["umount", "--lazy", ...tops.reverse()]);
}
__name(unmountUnder, "unmountUnder");
function isWithin(directory, path) {
  return path === directory || path.startsWith(directory.endsWith("/") ? directory : `${directory}/`);
}
__name(isWithin, "isWithin");
var virtualMountPoints = ["/proc", "/sys", "/dev", "/run"];
async function restrictionsOn(directory) {
  const path = await realpath(directory);
  const holder = (await readMounts()).findLast(({ mountPoint }) => isWithin(mountPoint, path));
  return holder?.options.match(/\bno(exec|dev)\b/g) ?? [];
}
__name(restrictionsOn, "restrictionsOn");
async function readMounts() {
  const decode = /* @__PURE__ */ __name((field = "") => field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8))), "decode");
  return linesOf(await readFile("/proc/self/mountinfo", "utf8")).map((line) => line.split(" ")).map((fields) => ({ mountPoint: decode(fields[4]), options: fields[5] ?? "" }));
}
__name(readMounts, "readMounts");
async function labelMountOption() {
  const context = await readFile("/proc/self/attr/current", "utf8").catch(() => "");
  return /^\w+_u:\w+_r:/.test(context) ? "context=system_u:object_r:tmp_t:s0" : void 0;
}
__name(labelMountOption, "labelMountOption");

// src/host/remove.ts
var run = /* @__PURE__ */ __name((program, args) => promisify(execFile)(program, args, { maxBuffer: Infinity }), "run");
async function removeTree(path) {
  const stats = await ifExists(lstat(path));
  if (!stats) return;
  const [mountPoint] = stats.isDirectory() ? await mountsUnder(path) : [];
  if (mountPoint !== void 0) {
    throw new BuildError(`${path} was not removed, because ${mountPoint} is still mounted`, {
      fix: "unmount it, then run bootstrap-vz cleanup"
    });
  }
  if (!stats.isDirectory() && await succeeds(unlink(path))) return;
  const remove = /* @__PURE__ */ __name(() => run("rm", ["-rf", "--", path]), "remove");
  if (await succeeds(remove())) return;
  await succeeds(run("chattr", ["-R", "-f", "-i", "-a", path]));
  await remove();
}
__name(removeTree, "removeTree");

// src/engine/flock.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { open } from "node:fs/promises";
var conflictExitCode = 75;
async function openLocked(path, mode, timeoutSeconds) {
  const file = await open(path, mode, 384);
  const flags = ["--timeout", String(timeoutSeconds), "--conflict-exit-code", String(conflictExitCode)];
  const flock = spawn("flock", [...flags, "0"], { stdio: [file.fd, "ignore", "inherit"], env: { PATH: systemPath } });
  const [status] = await once(flock, "exit");
  if (status === 0) return file;
  await file.close();
  if (status === conflictExitCode) return void 0;
  throw new BuildError(`${path} could not be locked`);
}
__name(openLocked, "openLocked");

export {
  openLocked,
  mountsUnder,
  isMountPoint,
  mountCommand,
  unmountUnder,
  isWithin,
  virtualMountPoints,
  restrictionsOn,
  labelMountOption,
  removeTree
};

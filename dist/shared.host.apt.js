import {
  minuteMs
} from "./shared.support.time.js";
import {
  asRoot
} from "./shared.host.sudo.js";
import {
  CommandError
} from "./shared.host.command.js";
import {
  BuildError,
  ifExists,
  messageOf,
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/tools.ts
import { access, constants } from "node:fs/promises";
import { isAbsolute, join } from "node:path";

// src/host/apt.ts
import { stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
var updatedMark = "/run/bootstrap-vz-apt-updated";
var freshMs = 60 * minuteMs;
var lockWaitMs = 10 * minuteMs;
async function installHostPackages(host, packages) {
  const wasFresh = Date.now() - ((await ifExists(stat(updatedMark)))?.mtimeMs ?? 0) < freshMs;
  if (!wasFresh) await updateLists(host);
  const names = await Promise.all(packages.map((each) => availableName(host, each)));
  host.log.info(`Installing host tools: ${names.join(" ")}`);
  const install = ["install", "--yes", "--no-install-recommends", ...names];
  await aptGet(host, [...install, "--download-only"]).catch(async (error) => {
    if (!wasFresh || !(error instanceof CommandError)) throw error;
    await updateLists(host);
    await aptGet(host, [...install, "--download-only"]);
  });
  await aptGet(host, install, { signal: new AbortController().signal });
  host.signal?.throwIfAborted();
}
__name(installHostPackages, "installHostPackages");
async function updateLists(host) {
  await aptGet(host, ["update"]).catch((error) => {
    host.signal?.throwIfAborted();
    const said = error instanceof CommandError ? error.tail.filter((line) => /^[EW]:/.test(line)) : [];
    host.log.info(`The host's apt-get update failed: ${said[0] ?? messageOf(error)}`);
  });
  await host.attempt(asRoot(["touch", updatedMark]));
}
__name(updateLists, "updateLists");
async function availableName(host, { name, successor }) {
  if (successor === void 0) return name;
  return /Candidate: \d/.test((await host.attempt(["apt-cache", "policy", name])).stdout) ? name : successor;
}
__name(availableName, "availableName");
async function aptGet(host, args, options = {}) {
  const argv = asRoot(["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--option=Acquire::Retries=3", ...args]);
  const deadline = Date.now() + lockWaitMs;
  for (let attempt = 0; ; attempt++) {
    try {
      return await host.exec(argv, options);
    } catch (error) {
      const isLocked = error instanceof CommandError && error.tail.some((line) => line.includes("Could not get lock"));
      if (!isLocked || Date.now() > deadline) throw error;
      if (attempt === 0) host.log.info("Waiting for another apt on the build host");
      await sleep(2e3, void 0, { signal: host.signal });
    }
  }
}
__name(aptGet, "aptGet");

// src/host/tools.ts
function tool(command, packageName = command) {
  return { command, package: packageName };
}
__name(tool, "tool");
async function findTool(host, command) {
  if (isAbsolute(command)) return await succeeds(access(command)) ? command : void 0;
  for (const directory of (host.env.PATH ?? "").split(":")) {
    const candidate = join(directory, command);
    if (await succeeds(access(candidate, constants.X_OK))) return candidate;
  }
  return void 0;
}
__name(findTool, "findTool");
async function requireTools(host, tools, { install }) {
  let missing = await missingTools(host, tools);
  if (missing.length === 0) return;
  const hasApt = await findTool(host, "apt-get") !== void 0;
  if (install && hasApt && packagesOf(missing).length > 0) {
    const successors = new Map(missing.map((each) => [each.package, each.successor?.package]));
    const wanted = packagesOf(missing).map((name) => ({ name, successor: successors.get(name) }));
    await installHostPackages(host, wanted);
    missing = await missingTools(host, missing);
    if (missing.length === 0) return;
  }
  const commands = [...new Set(missing.map(({ command }) => command))].join(", ");
  const packages = packagesOf(missing);
  if (!hasApt && packages.length > 0) {
    const problem = `the build host lacks ${commands}, and is not a Debian or Ubuntu system that could install it`;
    throw new BuildError(problem, {
      fix: "build in a Debian container, with --privileged --volume /dev:/dev; docs/hosts.md shows that for a job and for the command"
    });
  }
  throw new BuildError(`the build host lacks ${commands}`, {
    fix: packages.length > 0 && !install ? `pass --install-tools, or run: sudo apt-get install ${packages.join(" ")}` : "install what is missing and put it on PATH"
  });
}
__name(requireTools, "requireTools");
async function missingTools(host, tools) {
  const find = /* @__PURE__ */ __name(async ({ command, successor }) => await findTool(host, command) ?? (successor && findTool(host, successor.command)), "find");
  const paths = await Promise.all(tools.map(find));
  return tools.filter((_, index) => paths[index] === void 0);
}
__name(missingTools, "missingTools");
function packagesOf(tools) {
  return [...new Set(tools.flatMap((each) => each.package ?? []))].sort();
}
__name(packagesOf, "packagesOf");

export {
  tool,
  findTool,
  requireTools
};

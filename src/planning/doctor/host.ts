import { existsSync } from "node:fs";
import { readFile, statfs } from "node:fs/promises";
import { release } from "node:os";
import { dirname } from "node:path";
import { loopTools } from "../../disk/disk.ts";
import { type Check, problemOf } from "../../engine/check.ts";
import type { BuildContext } from "../../engine/context.ts";
import { toolsOf } from "../../engine/execute.ts";
import type { Plan } from "../../engine/plan.ts";
import { hostArchitecture } from "../../host/emulation.ts";
import type { Way } from "../../host/privilege/way.ts";
import { findTool, missingTools, requireTools, type Tool, tool } from "../../host/tools.ts";
import { ifExists } from "../../support/errors.ts";
import { formatSize, GiB } from "../../support/size.ts";
import { version } from "../../support/version.ts";

const subject = "host";

/** A small Debian, its packages and its cached layer take about this much. */
const leastRoom = 3 * GiB;

const ok = (finding: string): Check => ({ status: "ok", subject, finding });

/** Checks what a plan needs of this machine. It installs, attaches and writes nothing. */
export async function examineHost(plan: Plan, context: BuildContext, way: Way | Check): Promise<Check[]> {
  const tools = [...toolsOf(plan.steps, context), ...(plan.archive.defaultMirrorOf ? [tool("debootstrap")] : [])];
  return [
    await describeHost(),
    "hasRoot" in way ? ok(`a build runs ${way.description}`) : way,
    ...(tools.some((each) => loopTools.includes(each)) ? [checkLoopDevices()] : []),
    await checkTools(context, tools),
    await checkRoom(plan.workspace),
    ...(plan.architecture === hostArchitecture ? [] : [checkEmulation(plan.architecture)]),
  ];
}

async function describeHost(): Promise<Check> {
  const system = /^PRETTY_NAME="?([^"\n]+)/m.exec((await ifExists(readFile("/etc/os-release", "utf8"))) ?? "")?.[1];
  const kernel = `${process.platform} ${release()}`;
  return ok(
    `bootstrap-vz ${version}, Node.js ${process.version}, ${system ?? "an unknown system"}, ${kernel}, ${hostArchitecture}`,
  );
}

function checkLoopDevices(): Check {
  if (existsSync("/dev/loop-control")) return ok("there are loop devices");
  const fix = "build in a virtual machine, or in a privileged container that shares the host's /dev";
  return { status: "problem", subject, finding: "there are no loop devices", fix };
}

async function checkTools({ host, options }: BuildContext, tools: readonly Tool[]): Promise<Check> {
  const missing = await missingTools(host, tools);
  const packages = new Set(missing.map((each) => each.package));
  const installs = options.installTools && !packages.has(undefined) && (await findTool(host, "apt-get"));
  if (missing.length > 0 && installs) return ok(`a build will install ${[...packages].join(", ")}`);
  return requireTools(host, missing, { install: false }).then(
    () => ok("every tool is there"),
    (error: unknown) => problemOf(subject, error),
  );
}

async function checkRoom(directory: string): Promise<Check> {
  if (!existsSync(directory)) return checkRoom(dirname(directory));
  const { bavail, bsize } = await statfs(directory);
  const finding = `${formatSize(bavail * bsize)} are free for the outputs`;
  if (bavail * bsize >= leastRoom) return ok(finding);
  return { status: "warning", subject, finding: `only ${finding}`, fix: "make room, or choose another --output-dir" };
}

function checkEmulation(architecture: string): Check {
  const finding = `whether ${architecture} programs run here: a build sets up qemu-user if they do not, which is slow`;
  return { status: "unchecked", subject, finding };
}

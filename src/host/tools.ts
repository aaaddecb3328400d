import { access, constants } from "node:fs/promises";
import { isAbsolute, join } from "node:path";
import { BuildError, succeeds } from "../support/errors.ts";
import { installHostPackages } from "./apt.ts";
import type { Host } from "./host.ts";
import { inUserNamespace } from "./sudo.ts";

/** Something that a task needs on the build host. */
export interface Tool {
  /** A program on PATH, or the absolute path of a file. */
  readonly command: string;
  /** The Debian and Ubuntu package that has it. Without one, the user has to provide the tool. */
  readonly package?: string | undefined;
  /** What serves instead on a release that has dropped the package. */
  readonly successor?: Tool | undefined;
}

export function tool(command: string, packageName: string = command): Tool {
  return { command, package: packageName };
}

/** The full path of a program or file, if the host has it. */
export async function findTool(host: Host, command: string): Promise<string | undefined> {
  if (isAbsolute(command)) return (await succeeds(access(command))) ? command : undefined;
  for (const directory of (host.env.PATH ?? "").split(":")) {
    const candidate = join(directory, command);
    if (await succeeds(access(candidate, constants.X_OK))) return candidate;
  }
  return undefined;
}

/** Makes sure that the host has these tools, and installs the missing ones if it may. */
export async function requireTools(host: Host, tools: readonly Tool[], { install }: { install: boolean }) {
  let missing = await missingTools(host, tools);
  if (missing.length === 0) return;
  const hasApt = (await findTool(host, "apt-get")) !== undefined;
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
      fix: "build in a Debian container; docs/hosts.md shows that for a job and for the command",
    });
  }
  const how = inUserNamespace() ? "have someone with root run:" : "pass --install-tools, or run: sudo";
  throw new BuildError(`the build host lacks ${commands}`, {
    fix:
      packages.length > 0 && !install
        ? `${how} apt-get install ${packages.join(" ")}`
        : "install what is missing and put it on PATH",
  });
}

export async function missingTools(host: Host, tools: readonly Tool[]): Promise<Tool[]> {
  const find = async ({ command, successor }: Tool) =>
    (await findTool(host, command)) ?? (successor && findTool(host, successor.command));
  const paths = await Promise.all(tools.map(find));
  return tools.filter((_, index) => paths[index] === undefined);
}

function packagesOf(tools: readonly Tool[]): string[] {
  return [...new Set(tools.flatMap((each) => each.package ?? []))].sort();
}

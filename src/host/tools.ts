import { access, constants } from "node:fs/promises";
import { isAbsolute, join } from "node:path";
import { BuildError } from "../support/errors.ts";
import type { Host } from "./host.ts";

/** Something that a task needs on the build host. */
export interface Tool {
  /** A program on PATH, or the absolute path of a file. */
  readonly command: string;
  /** The Debian and Ubuntu package that has it. Without one, the user has to provide the tool. */
  readonly package?: string | undefined;
}

export function tool(command: string, packageName: string = command): Tool {
  return { command, package: packageName };
}

/** The full path of a program or file, if the host has it. */
export async function findTool(host: Host, command: string): Promise<string | undefined> {
  const candidates = isAbsolute(command)
    ? [command]
    : (host.env.PATH ?? "").split(":").map((directory) => join(directory, command));
  for (const candidate of candidates) {
    const found = await access(candidate, isAbsolute(command) ? constants.F_OK : constants.X_OK).then(
      () => true,
      () => false,
    );
    if (found) return candidate;
  }
  return undefined;
}

/** Makes sure that the host has these tools, and installs the missing ones if it may. */
export async function requireTools(host: Host, tools: readonly Tool[], { install }: { install: boolean }) {
  let missing = await missingTools(host, tools);
  if (install && packagesOf(missing).length > 0 && (await findTool(host, "apt-get"))) {
    await installPackages(host, packagesOf(missing));
    missing = await missingTools(host, missing);
  }
  if (missing.length === 0) return;

  const commands = new Set(missing.map(({ command }) => command));
  const packages = packagesOf(missing);
  throw new BuildError(`the build host lacks ${[...commands].join(", ")}`, {
    fix:
      packages.length > 0 && !install
        ? `pass --install-tools, or run: sudo apt-get install ${packages.join(" ")}`
        : "install what is missing and put it on PATH",
  });
}

async function missingTools(host: Host, tools: readonly Tool[]): Promise<Tool[]> {
  const paths = await Promise.all(tools.map(({ command }) => findTool(host, command)));
  return tools.filter((_, index) => paths[index] === undefined);
}

function packagesOf(tools: readonly Tool[]): string[] {
  return [...new Set(tools.flatMap((each) => each.package ?? []))].sort();
}

async function installPackages(host: Host, packages: readonly string[]): Promise<void> {
  host.log.info(`Installing host tools: ${packages.join(" ")}`);
  const aptGet = ["apt-get", "--option", "DPkg::Lock::Timeout=300", "--option", "Acquire::Retries=3"];
  // One unreachable third-party source fails the update, though the packages that we need may well be there.
  await host.attempt([...aptGet, "update"]);
  await host.exec([...aptGet, "install", "--yes", "--no-install-recommends", ...packages], {
    env: { DEBIAN_FRONTEND: "noninteractive" },
  });
}

import { mkdtemp } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import type { Argv, CommandOptions, Environment } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { findTool, tool } from "../../host/tools.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import { withoutLogins } from "../../support/url.ts";
import type { Archive } from "../archive/archive.ts";
import { netrcOf } from "../archive/sources.ts";
import type { Distribution, Release } from "../releases.ts";
import { debootstrapLog, withDebootstrapRetries } from "./debootstrap-retries.ts";
import { option } from "./stage.ts";

export const debootstrapTools = [tool("debootstrap"), tool("wget"), tool("gpgv")];

export const scriptsDirectory = "/usr/share/debootstrap/scripts";
export const newestScript = { debian: "sid", ubuntu: "gutsy" };

/** What a bootstrap is asked for. */
export interface BaseSystem {
  readonly release: Release;
  readonly architecture: string;
  /** Whether to install the variant minbase. */
  readonly minimal: boolean;
  readonly include: readonly string[];
  readonly exclude: readonly string[];
}

type Context = Pick<BuildContext, "host" | "workspace">;

/** A suite that is newer than the host's debootstrap has no script there, but all recent suites share one. */
async function debootstrapScript(host: Host, suite: string, distribution: Distribution): Promise<string> {
  return (await findTool(host, join(scriptsDirectory, suite))) ?? join(scriptsDirectory, newestScript[distribution]);
}

/** The names of the packages that debootstrap would install from an archive's one source. */
export async function debootstrapPackages(context: Context, archive: Archive, base: BaseSystem): Promise<string[]> {
  const target = await mkdtemp(join(context.workspace.scratch, "print-debs-"));
  const { argv, env } = await commandLine(context, archive, base, target, "--print-debs");
  let printed = "";
  await withDebootstrapRetries(context.host, target, [], async (options) => {
    printed = await context.host.output(argv, { ...options, env });
  });
  return [...new Set(printed.match(/\S+/g))];
}

/** `debs` holds package files under apt's names for them. debootstrap checks them, and fetches what is missing. */
export async function debootstrap(context: Context, archive: Archive, base: BaseSystem, target: string, debs: string) {
  const { argv, env } = await commandLine(context, archive, base, target, `--cache-dir=${debs}`);
  await runDebootstrap(context.host, target, argv, { env }, [debs]);
}

/** Runs a command line of debootstrap. If it fails, shows the end of its log, which alone has what dpkg said. */
export async function runDebootstrap(
  host: Host,
  target: string,
  argv: Argv,
  options: CommandOptions,
  caches: readonly string[] = [],
): Promise<void> {
  try {
    await withDebootstrapRetries(host, target, caches, (watch) =>
      host.exec(argv, { ...options, ...watch, entersImage: true }),
    );
  } catch (error) {
    for (const line of (await debootstrapLog(target)).slice(-40)) host.log.output(line);
    throw error;
  }
}

/** A home directory in which debootstrap's wget finds the mirror's login, so that no argument has to hold it. */
export async function homeWithLogin(scratch: string, mirror: string): Promise<string> {
  return dirname(await writeTemporaryFile(scratch, ".netrc", netrcOf([mirror])));
}

async function commandLine(
  { host, workspace }: Context,
  { setup }: Archive,
  { release, architecture, minimal, include, exclude }: BaseSystem,
  target: string,
  flag: string,
): Promise<{ argv: Argv; env: Environment }> {
  const { url = "", components = [] } = setup.sources[0] ?? {};
  const keyring = await writeTemporaryFile(workspace.scratch, "keyring.gpg", setup.trusted);
  const home = await homeWithLogin(workspace.scratch, url);

  const argv = [
    ...["debootstrap", flag, `--arch=${architecture}`, `--keyring=${keyring}`, "--force-check-gpg"],
    ...(minimal ? ["--variant=minbase"] : []),
    ...[...option("components", components), ...option("include", include), ...option("exclude", exclude)],
    ...[release.codename, target, withoutLogins(url)],
    await debootstrapScript(host, release.codename, release.distribution),
  ];
  return { argv, env: { HOME: home, ...(setup.proxy && { http_proxy: setup.proxy }) } };
}

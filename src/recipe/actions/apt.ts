import { chmod, copyFile, mkdtemp, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { glob, globSync } from "tinyglobby";
import { explainingInstall } from "../../debian/install/failure.ts";
import type { Fields } from "../../document/schema.ts";
import type { BuildContext } from "../../engine/context.ts";
import type { Argv } from "../../host/command.ts";
import {
  aptFetchFlags,
  aptUpdate,
  aptWaitsAfter,
  fetchWithApt,
  partialDirectories,
} from "../../host/network/apt-fetch.ts";
import { BuildError } from "../../support/errors.ts";
import { type ActionDraft, type ActionTask, defineAction } from "../action.ts";
import { type ContainerOptions, enterImage, withoutProxyVariables } from "../commands.ts";
import { describeByName, imageOrigin } from "../origins.ts";
import { keys, off, on, text, texts } from "../schema.ts";

const properties = { packages: texts, recommends: off, unauthenticated: off, update: on };
const debsInImage = "/tmp/debs";

export const apt = defineAction({
  name: "apt",
  schema: keys(properties),
  plan(draft, settings) {
    const { packages, update } = settings;
    const variables = draft.recipe.request.environmentVariables;
    for (const name of packages) draft.recipe.packages.add(name);
    draft.add({
      ...installing(update),
      description: "Installing packages",
      inputs: () => ({ commands: commandsOf(settings, packages), variables: withoutProxyVariables(variables) }),
      run: (context) => install(context, { variables }, commandsOf(settings, packages)),
    });
  },
});

export const installDeb = defineAction({
  name: "install-deb",
  schema: keys({ ...properties, origin: text }),
  plan(draft, settings) {
    const { origin: name, packages } = settings;
    const variables = draft.recipe.request.environmentVariables;
    const ofRecipe = name === undefined || name === "recipe";
    const directory = name === undefined ? draft.entry.directory : draft.recipe.topDirectory;
    const origin = ofRecipe ? undefined : draft.origin(["origin"], name);
    if (ofRecipe) checkGlobs(draft, directory, packages);
    const find = async (context: BuildContext) => findDebs((await origin?.("").locate(context)) ?? directory, packages);

    draft.add({
      ...installing(settings.update),
      description: "Installing package files",
      inputs: async (context) => ({
        commands: commandsOf(settings, []),
        packages,
        files: origin === imageOrigin ? {} : await describeByName(await find(context)),
        variables: withoutProxyVariables(variables),
      }),
      async run(context) {
        const copies = await mkdtemp(join(context.workspace.scratch, "debs-"));
        // apt reads them as its own user.
        await chmod(copies, 0o755);
        const names: string[] = [];
        for (const [index, deb] of (await find(context)).entries()) {
          const copy = `${index}-${basename(deb, ".deb")}.deb`;
          await copyFile(deb, join(copies, copy));
          names.push(join(debsInImage, copy));
        }
        await install(context, { variables, binds: { [debsInImage]: copies } }, commandsOf(settings, names));
      },
    });
  },
});

function installing(update: boolean): Pick<ActionTask, "phase" | "entersImage" | "installsFrom"> {
  return { phase: "package-installation", entersImage: true, installsFrom: update ? "archives" : "lists" };
}

type Commands = { readonly update?: Argv; readonly install: Argv };

function commandsOf(
  { recommends, unauthenticated, update }: Fields<typeof properties>,
  packages: readonly string[],
): Commands {
  // A build that is cut short is thrown away, so nothing has to reach the disk in order.
  const options = ["Dpkg::Use-Pty=false", "DPkg::Options::=--force-unsafe-io"];
  const aptGet = ["apt-get", "--quiet", ...aptFetchFlags, ...options.flatMap((each) => ["--option", each])];
  const flags = [
    ...(recommends ? [] : ["--no-install-recommends"]),
    ...(unauthenticated ? ["--allow-unauthenticated"] : []),
  ];
  return {
    ...(update && { update: [...aptGet, ...aptUpdate] }),
    install: [...aptGet, "install", "--yes", ...flags, ...packages],
  };
}

function install(context: BuildContext, container: ContainerOptions, commands: Commands): Promise<void> {
  const { host, root } = context;
  return enterImage(context, container, async (exec) => {
    const destinations = await Promise.all(partialDirectories("/").map((path) => root.resolve(path)));
    const { update, install } = commands;
    if (update) await fetchWithApt(host, { what: "the package lists", destinations }, (watch) => exec(update, watch));
    const transfer = { what: "the packages", destinations, waitsAfter: aptWaitsAfter() };
    await explainingInstall((follow) => fetchWithApt(host, transfer, (watch) => exec(install, follow(watch))));
    await exec(["apt-get", "clean"]);
  });
}

function globOptions(cwd: string) {
  return { cwd, absolute: true, dot: true, expandDirectories: false };
}

/** A command may yet make the files, so only one that comes after no command is missed at planning. */
function checkGlobs(draft: ActionDraft, directory: string, patterns: readonly string[]): void {
  if (patterns.length === 0) draft.error([], "packages is missing", "add packages, with a glob for the files");
  for (const [index, pattern] of patterns.entries()) {
    const found = globSync(pattern, globOptions(directory));
    draft.bringIn(found);
    if (found.length > 0 || draft.followsCommand) continue;
    draft.error(["packages", index], `no file matches ${pattern}`, `put the package in ${directory}`);
  }
}

async function findDebs(origin: string, patterns: readonly string[]): Promise<string[]> {
  if ((await stat(origin)).isFile()) {
    if (patterns.length === 0) return [origin];
    throw new BuildError("the origin is a single file, so packages has nothing to choose", { fix: "remove packages" });
  }
  if (patterns.length === 0) throw new BuildError("the origin is a directory", { fix: "add packages, such as *.deb" });
  const debs = new Set<string>();
  for (const pattern of patterns) {
    const found = await glob(pattern, globOptions(origin));
    if (found.length === 0)
      throw new BuildError(`no file in ${origin} matches ${pattern}`, { fix: "correct the glob" });
    for (const file of found.sort()) debs.add(file);
  }
  return [...debs];
}

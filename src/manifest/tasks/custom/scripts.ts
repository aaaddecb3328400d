import { basename } from "node:path";
import type { KeyPath } from "../../../document/node.ts";
import { CommandError } from "../../../host/command.ts";
import { interpreterOf, readScript, withUnixLines } from "../../../host/files/script-text.ts";
import { systemPath } from "../../../host/host.ts";
import { endProcessesUsing } from "../../../host/processes.ts";
import { isDirectory } from "../../../support/access.ts";
import { BuildError } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import type { Manifest, Script } from "../../manifest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { kernelVersions } from "../boot/initramfs.ts";
import { updatePackageLists } from "../packages/apt-configuration.ts";
import { applySettings } from "../system/settings.ts";
import { configureServices } from "./services.ts";
import { reserveIds } from "./users.ts";

/** It lies on the image's /run, and is removed after each script. */
const directory = "/run/bootstrap-vz-script";
const failedLineFile = `${directory}/failed-line`;

/** bash reads this first. It notes the script's line at which a command fails, and is not passed on. */
const prelude = lines(
  "unset BASH_ENV",
  `trap '[ "\${BASH_SOURCE[0]}" != "$0" ] || echo $LINENO >${failedLineFile}' ERR`,
);

/** Scripts ask `uname -r` which kernel to build a module for, and would hear of the build host's. */
const unameShim = (version: string) =>
  lines("#!/bin/sh", 'said=$(/bin/uname "$@") || exit', `echo "$said" | sed "s|$(/bin/uname -r)|${version}|"`);

export interface PlacedScript extends Script {
  /** Its place in the list, from 1. */
  readonly number: number;
  readonly at: KeyPath;
  /** The path of its text. */
  readonly textAt: KeyPath;
}

export function scriptsOf({ system }: Manifest, { isEarly }: { isEarly?: boolean } = {}): PlacedScript[] {
  const placed = (system.scripts ?? []).map((script, index): PlacedScript => {
    const [number, at] = [index + 1, ["system", "scripts", index]];
    return typeof script === "string"
      ? { run: script, number, at, textAt: at }
      : { ...script, number, at, textAt: [...at, script.file ? "file" : "run"] };
  });
  return placed.filter(({ before_packages = false }) => before_packages === (isEarly ?? before_packages));
}

export function isCached(script: Script | undefined): boolean {
  return script?.cache === true && !script.secrets?.length;
}

/** A script may download anything, so it declares no cache inputs, and what is installed after it is never cached. */
export const runEarlyScripts: ManifestTask = {
  name: "run-early-scripts",
  description: "Running the scripts that come before the packages",
  phase: "package-installation",
  predecessors: () => [reserveIds],
  successors: () => [applySettings],
  run: (context) => runAll(context, scriptsOf(context.manifest, { isEarly: true })),
};

export const runScripts: ManifestTask = {
  name: "run-scripts",
  description: "Running the scripts",
  phase: "user-modification",
  successors: () => [configureServices],
  run: (context) => runAll(context, scriptsOf(context.manifest, { isEarly: false })),
};

export async function runAll(context: ManifestContext, scripts: readonly PlacedScript[]): Promise<void> {
  for (const script of scripts) await runScript(context, script);
}

async function runScript(context: ManifestContext, script: PlacedScript): Promise<void> {
  const { root, input, manifest, log } = context;
  const { run = "", file, env = {}, secrets = [], timeout } = script;
  if (script.cache && !isCached(script))
    log.warn(`${input.placeOf(script.at)}: the script is not cached, because what it leaves may hold its secrets`);
  const content = file === undefined ? withUnixLines(Buffer.from(run)) : await readScript(context, file);
  const path = `${directory}/script/${file === undefined ? "script" : basename(file)}`;
  await root.write(path, content, { mode: 0o755 });
  await root.write(`${directory}/prelude`, prelude);
  const kernel = (await kernelVersions(root)).at(-1);
  if (kernel) await root.write(`${directory}/bin/uname`, unameShim(kernel), { mode: 0o755 });

  const { argv, isBash } = interpreterOf(content.toString().split("\n", 1)[0] ?? "", path);
  const own = { PATH: `${directory}/bin:${systemPath}`, ...(isBash && { BASH_ENV: `${directory}/prelude` }) };
  const named = Object.fromEntries(secrets.map((name) => [name, input.scriptSecrets[name] ?? ""]));
  const deadline = timeout === undefined ? undefined : AbortSignal.timeout(timeout * 1000);
  const limit = deadline && { signal: AbortSignal.any([context.signal, deadline]) };
  const name = file === undefined ? "the script" : basename(file);
  try {
    await root.exec(argv, { env: { ...own, ...env, ...named }, hostname: manifest.system.hostname, ...limit });
  } catch (error) {
    if (deadline?.aborted && error === deadline.reason) {
      // The abort has ended the script's process group, which a daemon leaves.
      await endProcessesUsing(root.directory, log);
      throw new BuildError(
        `${input.placeOf([...script.at, "timeout"])}: ${name} ran into its timeout of ${timeout} s`,
        {
          fix: "raise timeout, or look in the log for what the script was waiting for",
        },
      );
    }
    if (!(error instanceof CommandError)) throw error;
    const line = Number((await root.readIfExists(failedLineFile)) ?? 0);
    const subject = file !== undefined && line ? `${name}:${line}` : name;
    error.message = `${input.placeOf(script.textAt, line)}: ${error.message.replace(/^.*?, in the image,/, subject)}`;
    throw error;
  }
  await root.remove(directory);
}

export const scriptTasks = [runEarlyScripts, runScripts];

export function planScripts(draft: Draft): void {
  for (const { at, run, file, env = {}, secrets = [], before_packages } of scriptsOf(draft.manifest)) {
    if ((run === undefined) === (file === undefined))
      draft.error(at, "a script needs exactly one of run and file", "give one of the two");
    if (file !== undefined && isDirectory(file))
      draft.error([...at, "file"], `${basename(file)} is a directory`, "list each script in it");
    for (const [index, name] of secrets.entries()) {
      if (Object.hasOwn(env, name))
        draft.error([...at, "secrets", index], `${name} is in env too`, "keep one of the two");
    }
    draft.add(...(before_packages ? [runEarlyScripts] : [runScripts, updatePackageLists]));
  }
}

/** The given secrets that a script names. A dry run only warns of a missing one, since a pull request's check has none. */
export function scriptSecretsOf(draft: Draft, given: Readonly<Record<string, string>>): Record<string, string> {
  const used = new Map<string, string>();
  for (const { at, secrets = [] } of scriptsOf(draft.manifest)) {
    for (const [index, name] of secrets.entries()) {
      const value = Object.hasOwn(given, name) && given[name];
      if (value) used.set(name, value);
      else {
        const fix = `set it in the environment and add --secret ${name}, or add ${name}=VALUE to the action's input secrets`;
        draft.refuse([...at, "secrets", index], `the secret ${name} has no value`, fix);
      }
    }
  }
  return Object.fromEntries(used);
}

import { basename } from "node:path";
import { systemPath } from "../../../host/host.ts";
import { endProcessesUsing } from "../../../host/processes.ts";
import { isDirectory } from "../../../support/access.ts";
import { lines } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import type { Manifest, Script } from "../../manifest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { updatePackageLists } from "../packages/apt-configuration.ts";
import { applySettings } from "../system/settings.ts";
import { asOnMachine, makeHostKeys } from "./chroot.ts";
import { type PlacedScript, runScript, scriptDirectory } from "./run-script.ts";
import { configureServices } from "./services.ts";
import { reserveIds } from "./users.ts";

/** Scripts ask `uname -r` which kernel to build a module for. This shim answers where the kernel guard cannot. */
const unameShim = (version: string) =>
  lines("#!/bin/sh", 'said=$(/bin/uname "$@") || exit', `echo "$said" | sed "s|$(/bin/uname -r)|${version}|"`);

/** When a script runs, in that order. */
export const scriptStages = ["early", "chroot", "booted"] as const;
type Stage = (typeof scriptStages)[number];

export function scriptsOf({ system }: Manifest, stage?: Stage): PlacedScript[] {
  const placed = (system.scripts ?? []).map((script, index): PlacedScript => {
    const [number, at] = [index + 1, ["system", "scripts", index]];
    return typeof script === "string"
      ? { run: script, number, at, textAt: at }
      : { ...script, number, at, textAt: [...at, script.file ? "file" : "run"] };
  });
  const stageOf = ({ booted, before_packages }: Script) => (booted ? "booted" : before_packages ? "early" : "chroot");
  return placed.filter((script) => stage === undefined || stageOf(script) === stage);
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
  run: (context) => runEachInChroot(context, scriptsOf(context.manifest, "early")),
};

export const runScripts: ManifestTask = {
  name: "run-scripts",
  description: "Running the scripts",
  phase: "user-modification",
  successors: () => [configureServices],
  run: (context) => runEachInChroot(context, scriptsOf(context.manifest, "chroot")),
};

export async function runEachInChroot(context: ManifestContext, scripts: readonly PlacedScript[]): Promise<void> {
  for (const script of scripts) await runInChroot(context, script);
}

async function runInChroot(context: ManifestContext, script: PlacedScript): Promise<void> {
  const { root, input, manifest, log } = context;
  if (script.cache && !isCached(script))
    log.warn(`${input.placeOf(script.at)}: the script is not cached, because what it leaves may hold its secrets`);
  await asOnMachine(context, async (kernelRelease) => {
    if (kernelRelease) await root.write(`${scriptDirectory}/bin/uname`, unameShim(kernelRelease), { mode: 0o755 });
    await runScript(context, script, root, async (argv, { env, signal }) => {
      const withShim = { PATH: `${scriptDirectory}/bin:${systemPath}`, ...env };
      try {
        await root.exec(argv, { env: withShim, signal, hostname: manifest.system.hostname, kernelRelease });
      } finally {
        // A timeout ends only the script's process group, and a daemon has left that group.
        if (signal.aborted) await endProcessesUsing(root.directory, log);
      }
    });
  });
  await root.remove(scriptDirectory);
}

export const scriptTasks = [runEarlyScripts, runScripts, makeHostKeys];

export function planScripts(draft: Draft): void {
  for (const { at, run, file, env = {}, secrets = [], before_packages, booted } of scriptsOf(draft.manifest)) {
    if ((run === undefined) === (file === undefined))
      draft.error(at, "a script needs exactly one of run and file", "give one of the two");
    if (file !== undefined && isDirectory(file))
      draft.error([...at, "file"], `${basename(file)} is a directory`, "list each script in it");
    for (const [index, name] of secrets.entries()) {
      draft.useSecret([...at, "secrets", index], name);
      if (Object.hasOwn(env, name))
        draft.error([...at, "secrets", index], `${name} is in env too`, "keep one of the two");
    }
    if (!booted) draft.add(...(before_packages ? [runEarlyScripts] : [runScripts, makeHostKeys, updatePackageLists]));
  }
}

/** The given secrets that the plan uses. A dry run only warns of a missing one, since a pull request's check has none. */
export function scriptSecretsOf(draft: Draft, given: Readonly<Record<string, string>>): Record<string, string> {
  const used = new Map<string, string>();
  for (const { path, name } of draft.usedSecrets) {
    const value = Object.hasOwn(given, name) && given[name];
    if (value) used.set(name, value);
    else {
      const fix = `set it in the environment and add --secret ${name}, or add ${name}=VALUE to the action's input secrets`;
      draft.refuse(path, `the secret ${name} has no value`, fix);
    }
  }
  return Object.fromEntries(used);
}

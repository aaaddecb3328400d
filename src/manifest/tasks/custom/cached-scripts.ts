import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { valuesOfThisBuild } from "../../../debian/keys/guard.ts";
import { valueAt } from "../../../document/walk.ts";
import { layerVeto } from "../../../engine/cache/layers.ts";
import { withUnixLines } from "../../../host/files/script-text.ts";
import { digestOf, type Json, slowHash } from "../../../support/json.ts";
import type { DraftedStep } from "../../draft.ts";
import { ingredientsOf } from "../../fingerprint.ts";
import type { Manifest } from "../../manifest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { initramfsHolds } from "../boot/initramfs.ts";
import { volumeSlot } from "../disk/volume-slot.ts";
import { resolvedIn } from "../packages/resolve.ts";
import { deriveForLayer, markDerivedFresh } from "./derived.ts";
import type { PlacedScript } from "./run-script.ts";
import { isCached, runEachInChroot, runEarlyScripts, runScripts, scriptStages, scriptsOf } from "./scripts.ts";

/** Gives each script up to the last cached one a task of its own, in front of the task that runs the rest. */
export function splitScripts(step: DraftedStep, manifest: Manifest): DraftedStep[] {
  const isEarly = step.task === runEarlyScripts;
  const scripts = isEarly || step.task === runScripts ? scriptsOf(manifest, isEarly ? "early" : "chroot") : [];
  const count = scripts.findLastIndex(isCached) + 1;
  if (count === 0) return [step];

  const taskOf = (start: number, end?: number): ManifestTask => ({
    ...step.task,
    async run(context) {
      if (isCached(scripts[start - 1])) await markDerivedFresh(context);
      await runEachInChroot(context, scripts.slice(start, end));
    },
  });
  const own = scripts.slice(0, count).map((script, index) => {
    const task = { ...taskOf(index, index + 1), name: `run-script-${script.number}` };
    return isCached(script) ? asLayer(task, script) : { ...task, description: `Running script ${script.number}` };
  });
  const tasks = [...own, { ...taskOf(count), alwaysRuns: count === scripts.length }];
  return tasks.map((task, index) =>
    index === 0 ? { ...step, task } : { task, after: [tasks[index - 1]?.name ?? ""], rollback: [] },
  );
}

function asLayer(task: ManifestTask, script: PlacedScript): ManifestTask {
  const { run, file, env, number } = script;
  return {
    ...task,
    description: `Running script ${number}, unless it is cached`,
    layer: `script-${number}`,
    async cacheInputs({ manifest }) {
      const text = file === undefined ? run : [basename(file), withUnixLines(await readFile(file)).toString("latin1")];
      // Nothing tells whether a script's text holds a secret, so guessing at one is made slow.
      return slowHash(digestOf([text, env, manifest.system.hostname]), task.name);
    },
    earlierInputs: (context) => fingerprintBefore(context, script),
    async run(context) {
      const { root, state, input } = context;
      const partitions = state.find(volumeSlot)?.partitions ?? [];
      const names = (await Promise.all(partitions.map((each) => each.fstabNames()))).flat();
      const uuids = names.flatMap((name) => /UUID=(.*)/.exec(name)?.[1] ?? []);
      const values = [...(state.find(valuesOfThisBuild) ?? []), ...input.secrets, ...uuids];
      state.set(valuesOfThisBuild, values);
      await task.run(context);
      // The search of a layer cannot see into a compressed file.
      for (const { path } of await deriveForLayer(context)) {
        if (path.startsWith("/boot/initrd.img-") && (await initramfsHolds(root, path, values)))
          state.set(layerVeto, `${path} holds a secret, or a UUID of this build's disk`);
      }
    },
  };
}

/** The fingerprint of the image as the script finds it, and so without the name and what comes after the script. */
async function fingerprintBefore(context: ManifestContext, script: PlacedScript): Promise<Json> {
  const { manifest, input, inputs } = context;
  const all = scriptStages.flatMap((stage) => scriptsOf(manifest, stage));
  const position = all.findIndex(({ number }) => number === script.number);
  const section = (...path: string[]) => ({ ...(valueAt(input.effective, path) as Record<string, Json>) });
  const settings = {
    ...section(),
    name: null,
    tags: null,
    boot_test: null,
    system: {
      ...section("system"),
      services: null,
      scripts: all.slice(0, position).map(({ at }) => valueAt(input.effective, at) as Json),
    },
    plugins: { ...section("plugins"), commands: null, ec2_publish: null },
  };
  // Files that only later scripts or tests name are left out. One that an earlier step names too still counts.
  const { ec2_publish, ...plugins } = manifest.plugins;
  const earlier = JSON.stringify([plugins, all.slice(0, position)]);
  const later = JSON.stringify([all.slice(position), manifest.boot_test, ec2_publish]);
  const isLater = (path: string) => later.includes(JSON.stringify(path)) && !earlier.includes(JSON.stringify(path));
  const files = inputs.files.filter(({ path }) => !isLater(path));
  const undeclared = inputs.undeclared.filter(({ plugin }) => plugin !== "commands");
  const before = { ...context, input: { ...input, redacted: settings }, inputs: { ...inputs, files, undeclared } };
  // The settings hold passwords, so guessing at one is made slow.
  return slowHash(digestOf(await ingredientsOf(before, resolvedIn(context))), input.lock?.resolved ?? "");
}

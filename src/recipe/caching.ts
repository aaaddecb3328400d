import type { ReleaseDigests } from "../debian/archive/image-sources.ts";
import { currentReleases, releasesInImage, rememberSources } from "../debian/archive/image-sources.ts";
import { archiveTools } from "../debian/archive/release-files.ts";
import { trackGeneratedKeys } from "../debian/keys/generated.ts";
import { renewPlaceholders, withPlaceholderIdentity } from "../debian/machine-identity.ts";
import { inputsRevised, layerVeto } from "../engine/cache/layers.ts";
import type { BuildContext } from "../engine/context.ts";
import { type Slot, slot } from "../engine/state.ts";
import type { Task } from "../engine/task.ts";
import { digestOf, type Json } from "../support/json.ts";
import type { ActionInputs, NamedActionTask } from "./action.ts";
import { inImage } from "./commands.ts";

/** A cached task's own inputs, and the Release files of the sources that it reads. */
type TaskInputs = ActionInputs & { readonly sources: ReleaseDigests | null };

const renewIdentity: Task = {
  name: "renew-identity",
  description: "Making the image's own machine id and host keys",
  phase: "package-installation",
  async run(context) {
    const keygens = await renewPlaceholders(context.root);
    if (keygens.length > 0) await inImage(context, {}, keygens);
  },
};

/**
 * The tasks of the leading actions, which all know their inputs or leave the image alone. A layer is saved after the
 * bootstrap, after the last package and at the end, so that a change costs only what follows it.
 */
export function cachedTasks(leading: readonly NamedActionTask[], taskOf: (task: NamedActionTask) => Task): Task[] {
  const installing = leading.filter(({ installsFrom }) => installsFrom);
  // Files alone are as quick to copy as to restore.
  if (installing.length === 0) return leading.map(taskOf);

  const changing = leading.filter(({ alwaysRuns }) => !alwaysRuns);
  const tasks = leading.map((task): Task => {
    if (task.alwaysRuns) return { ...taskOf(task), alwaysRuns: true };
    const index = changing.indexOf(task);
    const layer = task === installing[0] ? "base" : task === installing.at(-1) ? "packages-installed" : undefined;
    return {
      ...taskOf({
        ...task,
        tools: [...(task.tools ?? []), ...(task.installsFrom === "archives" ? archiveTools : [])],
        run: task.installsFrom ? (context) => install(context, task, index) : task.run,
      }),
      ...(layer && task !== changing.at(-1) && { layer }),
      cacheInputs: (context) => inputsOf(context, task, index),
    };
  });
  return [...tasks, renewIdentity];
}

function inputsSlot(index: number): Slot<TaskInputs> {
  return slot(`inputs of cached task ${index}`);
}

/** Digest of the apt sources, keys and pins that earlier actions put in the image, and of this task's own inputs. */
function sourcesDigest({ state }: BuildContext, index: number, inputs: Json): string {
  return digestOf([Array.from({ length: index }, (_, earlier) => state.get(inputsSlot(earlier))), inputs]);
}

async function inputsOf(context: BuildContext, task: NamedActionTask, index: number): Promise<TaskInputs> {
  const earlier = context.state.find(inputsSlot(index));
  if (earlier) return earlier;
  // Only root's layer has the nodes that a bootstrap puts into /dev.
  const inputs = { ...(await task.inputs?.(context)), ...(context.options.rootless && { rootless: true }) };
  const readsArchives = task.installsFrom === "archives";
  const sources = readsArchives ? await currentReleases(context, sourcesDigest(context, index, inputs)) : null;
  context.state.set(inputsSlot(index), { ...inputs, sources });
  return { ...inputs, sources };
}

/** Only the run itself tells which archives it reads, since any earlier action or package may have added some. */
async function install(context: BuildContext, task: NamedActionTask, index: number): Promise<void> {
  const { state } = context;
  await trackGeneratedKeys(context, () => withPlaceholderIdentity(context.root, () => task.run(context)));
  const recorded = state.find(inputsSlot(index));
  if (!recorded || task.installsFrom !== "archives") return;

  const releases = await releasesInImage(context);
  if (typeof releases === "string") return state.set(layerVeto, releases);
  state.set(inputsSlot(index), { ...recorded, sources: releases });
  state.set(inputsRevised, true);
  const { sources: _, ...inputs } = recorded;
  rememberSources(context, sourcesDigest(context, index, inputs), releases);
}

import type { Identity } from "../../../aws/publishing/identity.ts";
import { adoptionTasks, checkRegions, loadAws, publicationSlot } from "../../../aws/tasks.ts";
import { IngredientHistory, type Ingredients } from "../../../engine/cache/changes.ts";
import { slot } from "../../../engine/state.ts";
import type { Draft } from "../../extension.ts";
import { identityOf, ingredientsOf, withSlowDigests } from "../../fingerprint.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { resolvedIn, resolvePackages } from "../../tasks/packages/resolve.ts";

const identitySlot = slot<Identity>("image's identity");
const ingredientsSlot = slot<Ingredients>("fingerprint's ingredients");
const recordSlot = slot<Ingredients>("fingerprint's ingredients for the cache");

const takeFingerprint: ManifestTask = {
  name: "take-fingerprint",
  description: "Taking the image's fingerprint",
  phase: "preparation",
  predecessors: () => [resolvePackages],
  async run(context) {
    const { state, result } = context;
    const ingredients = await ingredientsOf(context, resolvedIn(context));
    const identity = await identityOf(context, ingredients);
    state.set(ingredientsSlot, ingredients);
    state.set(identitySlot, identity);
    result.fingerprint = identity.fingerprint;
    await state.find(publicationSlot)?.tagWith(identity);
  },
};

/** The search comes before the check that the AMI's name is free, since the unchanged AMI may have that name. */
const reusePublishedAmi: ManifestTask = {
  name: "reuse-published-ami",
  description: "Looking for an AMI with this fingerprint",
  phase: "preparation",
  predecessors: () => [takeFingerprint],
  successors: () => [checkRegions],
  async run(context) {
    const { adoptPublished } = await loadAws();
    const publication = context.state.get(publicationSlot);
    const identity = context.state.get(identitySlot);
    const objections = new Set<string>();
    if (!(await adoptPublished(publication, identity, objections))) return explainRebuild(context, [...objections]);
    // These tasks are still due for new regions, after a build that was cut short, and after a reverted change.
    context.finishEarly(context.result.withdrawn ? [] : [checkRegions, ...adoptionTasks(publication.request.publish)]);
  },
};

/** `objections` tell why the AMIs that do have the fingerprint were passed over. */
async function explainRebuild(context: ManifestContext, objections: readonly string[]): Promise<void> {
  const { state, result, cache, log } = context;
  if (cache.enabled) state.set(recordSlot, await withSlowDigests(state.get(ingredientsSlot)));
  const now = state.find(recordSlot);
  const changes =
    objections.length > 0 ? objections : now && (await new IngredientHistory(context, "ami").changesTo(now));
  const unexplained = changes
    ? "the previous AMI is gone"
    : "no AMI has its fingerprint, and the cache knows no earlier one";
  result.rebuildReasons = changes?.length ? [...changes] : [unexplained];
  log.info(`The image is built, because ${result.rebuildReasons.join("; ")}`);
}

/** The record is written last, so that a failed build does not count as the previous one. */
const recordIngredients: ManifestTask = {
  name: "record-ingredients",
  description: "Noting what the AMI was made from",
  phase: "cleaning",
  async run(context) {
    const ingredients = context.state.find(recordSlot);
    if (ingredients) await new IngredientHistory(context, "ami").record(ingredients);
  },
};

export const fingerprintTasks = [takeFingerprint, reusePublishedAmi, recordIngredients];

export function planFingerprint(draft: Draft): void {
  const { skipUnchanged, publish } = draft.options;
  draft.add(takeFingerprint);
  if (skipUnchanged && publish) draft.add(reusePublishedAmi, recordIngredients);
  if (skipUnchanged && !publish) {
    const problem = "skip-unchanged has to ask AWS, so without publishing the image is built in any case";
    draft.warn([], problem, "drop one of the two options");
  }
}

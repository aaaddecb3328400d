import type { BuildContext } from "../../engine/context.ts";
import { slot } from "../../engine/state.ts";
import type { Task } from "../../engine/task.ts";
import { InputError } from "../../support/errors.ts";
import type { Timeouts } from "../calls/timeouts.ts";
import type { Publication, PublicationContext } from "../publication.ts";
import { type AmiRequest, copyRegions, type PublishSettings } from "../settings/request.ts";
import { ownTags } from "../tags.ts";
import {
  adoptionTasks,
  checkRegions,
  connectToAws,
  copyAmi,
  loadAws,
  publicationSlot,
  removeOldAmis,
} from "../tasks.ts";
import { parseAmiReference } from "./reference.ts";
import type { AmiCommand, AmiResult } from "./result.ts";
import type { Choice } from "./series.ts";

export type CommandContext = PublicationContext & Pick<BuildContext, "state"> & { readonly result: AmiResult };

type CommandTask = Task<CommandContext>;

/** The tasks of a command on existing AMIs. A dry run ends after the tasks that change nothing. */
export interface CommandPlan {
  readonly looking: readonly CommandTask[];
  readonly changing: readonly CommandTask[];
}

export interface CommandSettings {
  readonly command: AmiCommand;
  /** As the user wrote it: an id, or `resolve:ssm:NAME`. */
  readonly ami?: string | undefined;
  readonly timeouts?: Timeouts | undefined;
}

const choiceSlot = slot<Choice>("chosen AMI");

export function planCommand(request: AmiRequest, { command, ami, timeouts }: CommandSettings): CommandPlan {
  const reference = ami === undefined ? undefined : parseAmiReference(ami);
  // Nothing is uploaded or launched, so the regions need not be ready for that.
  const { launch_test, ...settings } = request.publish;
  const connect = (publish: PublishSettings) =>
    connectToAws({ ...request, publish, launch: undefined }, { uploads: false, timeouts });
  if (command === "images") return { looking: [connect(settings), listAmis], changing: [] };

  if (command === "promote") {
    if (!reference) throw InputError.of("promote needs the AMI that it is to publish", "name it with --ami");
    const find = choosing("find-ami", "Looking for the AMI", async (publication) =>
      (await loadAws()).choosePromoted(publication, reference, { mustBeTested: launch_test !== undefined }),
    );
    // The mark comes first, because it keeps the AMI from staging's retention while it is being copied.
    const changing = [marking("mark-promoted", "Marking the AMIs as promoted"), ...adoptionTasks(settings)];
    return { looking: [connect(settings), find, checkRegions], changing };
  }

  // No region may stay with the bad AMI, so none is optional.
  const publish = { ...settings, regions: copyRegions(settings), optional_regions: [] };
  const find = choosing("find-previous-ami", "Looking for the AMI to go back to", async (publication) =>
    (await loadAws()).choosePrevious(publication, reference),
  );
  // The mark comes before the pointers, so that a repeat knows what to finish if the host is lost among them.
  const pointing = adoptionTasks(publish).filter((task) => task !== copyAmi && task !== removeOldAmis);
  const changing = [copyAmi, marking("mark-withdrawn", "Marking what is withdrawn"), ...pointing];
  return { looking: [connect(publish), find, checkRegions], changing };
}

/** Enters in the result what a promotion or a rollback has changed, or after a dry run what it would. */
export function reportChanges({ state, result }: CommandContext): void {
  if (result.command === "images") return;
  const { marks, pointers } = state.get(choiceSlot);
  const isReached = (region: string) => !(region in (result.failedRegions ?? {}));
  result.copiedTo = result.copiedTo?.filter(isReached) ?? [];
  result.moves = pointers
    .map(({ region, label, ami }) => ({ region, pointer: label, from: ami, to: result.amis[region] }))
    .filter(({ region, from, to }) => isReached(region) && (to === undefined || from !== to));
  const withdrawn = marks.filter(({ changes }) => changes[ownTags.withdrawn]);
  if (result.command === "rollback")
    result.withdrawnAmis = Object.fromEntries(withdrawn.map(({ region, image }) => [region.name, image.id]));
  result.changed = marks.length + result.copiedTo.length + result.moves.length > 0;
}

const listAmis: CommandTask = {
  name: "list-amis",
  description: "Listing the AMIs",
  phase: "preparation",
  async run({ state, result }) {
    result.images = await (await loadAws()).listImages(state.get(publicationSlot));
  },
};

function choosing(name: string, description: string, choose: (publication: Publication) => Promise<Choice>) {
  const run: CommandTask["run"] = async ({ state, result }) => {
    const publication = state.get(publicationSlot);
    state.set(choiceSlot, await choose(publication));
    result.copiedTo = publication.regionsWithoutImage.map((region) => region.name);
  };
  return { name, description, phase: "preparation", run } satisfies CommandTask;
}

function marking(name: string, description: string): CommandTask {
  const run: CommandTask["run"] = async ({ state }) =>
    (await loadAws()).applyMarks(state.get(publicationSlot), state.get(choiceSlot).marks);
  return { name, description, phase: "image-registration", run };
}

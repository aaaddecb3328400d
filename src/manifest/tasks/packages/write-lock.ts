import { formatLock, type Lock, unlistedRequests } from "../../../debian/lock/format.ts";
import { lockedPackages } from "../../../debian/lock/resolution.ts";
import { inventorySlot } from "../../../debian/tasks.ts";
import { deliverText } from "../../../engine/workspace.ts";
import { summarizeRequest } from "../../lock.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { writeInventory } from "./inventory.ts";
import { archiveUrls, hiddenPartsOf, packagingSlot } from "./resolve.ts";

/** It is not the name of a manifest's own lock, or a build into the manifest's directory would freeze all later ones. */
const fileNameOf = ({ manifest }: Planned) => `${manifest.name}.built.lock.json`;

export const writeLock: ManifestTask = {
  name: "write-lock",
  description: "Writing the lock of the installed packages",
  phase: "cleaning",
  successors: () => [writeInventory],
  outputs: (planned) => [fileNameOf(planned)],
  async run(context) {
    const { workspace, input } = context;
    if (input.lock) warnOfDrift(context, input.lock);
    const text = formatLock(input.lock ?? (await newLock(context)));
    await deliverText(workspace, fileNameOf(context), text, { kind: "lock", format: "json" });
  },
};

async function newLock(context: ManifestContext): Promise<Lock> {
  const { resolution, archives, selection } = context.state.get(packagingSlot);
  const hidden = hiddenPartsOf(context);
  const lock = {
    resolved: context.input.startedAt.toISOString().replace(/\.\d+/, ""),
    request: await summarizeRequest(context, hidden),
    ...lockedPackages(resolution, archiveUrls(archives), selection.remove, hidden),
  };
  return { ...lock, indirect: unlistedRequests(lock) };
}

/** A script or a provisioner that runs apt itself gets today's versions. */
function warnOfDrift({ state, log }: ManifestContext, { packages, request }: Lock): void {
  const locked = new Set(packages.map(({ name, version }) => `${name} ${version}`));
  const others = (state.find(inventorySlot)?.packages ?? [])
    .map(({ name, version }) => `${name} ${version}`)
    .filter((each) => !locked.has(each));
  // The manifest's own package files are not listed among the packages.
  if (others.length > (request.files?.length ?? 0)) {
    log.warn(
      `The image has packages that the lock does not hold: ${others.join(", ")}\n  fix: list them under packages.install`,
    );
  }
}

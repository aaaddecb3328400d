import type { BuildContext } from "../../engine/context.ts";
import { slot } from "../../engine/state.ts";
import { isRewritten, Snapshot } from "../../host/tree.ts";
import { lines } from "../../support/text.ts";
import { initiatorNameFile, type KeyKind, keyKinds } from "./kinds.ts";

// A key that a package made may be replaced by any other. One that the user put at the same path may not.

const generatedSlot = slot<ReadonlyMap<KeyKind, Snapshot>>("keys as packages made them");

/** open-iscsi makes a name when it starts and finds this line. */
export const initiatorNamePlaceholder = lines("GenerateName=yes");

/** Notes the keys that appear or change while `install` runs. */
export async function trackGeneratedKeys(context: BuildContext, install: () => Promise<void>): Promise<void> {
  const { root, state } = context;
  const before = await Promise.all(
    keyKinds.map(async (kind) => [kind, await Snapshot.take(context, kind.paths)] as const),
  );
  await install();
  for (const [kind, earlier] of before) {
    if (!(await root.exists(kind.paths[0])) || (await hasSameContent(earlier))) continue;
    state.set(generatedSlot, new Map(state.find(generatedSlot)).set(kind, await Snapshot.take(context, kind.paths)));
  }
}

/** The keys that are still as a package made them. */
export async function generatedKeys({ state }: BuildContext): Promise<KeyKind[]> {
  const kinds: KeyKind[] = [];
  for (const [kind, made] of state.find(generatedSlot) ?? []) if (await hasSameContent(made)) kinds.push(kind);
  return kinds;
}

/** The initramfs takes a copy of the iSCSI name, so that has to go before the other keys do. */
export async function deferInitiatorName(context: BuildContext): Promise<void> {
  if ((await generatedKeys(context)).some(({ paths }) => paths.includes(initiatorNameFile))) {
    await context.root.write(initiatorNameFile, initiatorNamePlaceholder);
  }
}

/** A change of mode does not make a key the user's. */
async function hasSameContent(snapshot: Snapshot): Promise<boolean> {
  return !(await snapshot.allChanges()).some(isRewritten);
}

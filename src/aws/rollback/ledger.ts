import { randomUUID } from "node:crypto";
import type { BuildContext } from "../../engine/context.ts";
import type { Undo } from "../../engine/undo.ts";
import { provesNoChange } from "../calls/errors.ts";
import type { Region } from "../calls/region.ts";
import { removeResource } from "./removal.ts";
import type { AwsResource, PlannedResource } from "./resource.ts";

/** What a build has made at AWS. All of it goes if the build fails, and stays if it succeeds. */
export class Ledger {
  /** The value of the tag that everything made through this ledger must carry. */
  readonly build = randomUUID();
  readonly #context: Pick<BuildContext, "undo" | "journal">;
  readonly #held = new Set<{ kind: PlannedResource["kind"]; region: string; undo: Undo; forget(): Promise<void> }>();

  constructor(context: Pick<BuildContext, "undo" | "journal">) {
    this.#context = context;
    // This undo runs after every removal, so what it still finds belongs to a build that has succeeded.
    context.undo.add("keep what was published", () => this.keepAll());
  }

  /** Journals the resource and arms its removal, and only then calls `make`. If that gives an id, it is journaled too. */
  async acquire<T>(
    region: Region,
    planned: PlannedResource,
    make: () => Promise<T>,
    onRemoved?: () => void,
  ): Promise<T> {
    const { account } = region.caller;
    const { onEc2, credentials } = account.access;
    const usedKeysOfFile = credentials?.["access-key"] !== undefined;
    const location = { region: region.name, profile: account.profile, onEc2, usedKeysOfFile };
    const resource: AwsResource = { ...planned, ...location, build: this.build, madeAt: Date.now() };
    const forget = await this.#context.journal.record(resource);
    // Zero while nothing can have been made, so that the removal does not wait for it to show.
    let madeAt = 0;

    const undo = this.#context.undo.onFailure(`undo this build's ${planned.kind} in ${region.name}`, async () => {
      // If the removal fails, the journal keeps the entry for `bootstrap-vz cleanup`.
      this.#held.delete(entry);
      await removeResource({ ...region.caller, signal: undefined }, { ...resource, madeAt });
      onRemoved?.();
      await forget();
    });
    const entry = { kind: planned.kind, region: region.name, undo, forget };
    this.#held.add(entry);
    region.caller.signal?.throwIfAborted();
    try {
      const made = await make();
      madeAt = Date.now();
      // The same entry keeps its place in the journal, whose order is that of the cleanup.
      if (typeof made === "string") await this.#context.journal.record(Object.assign(resource, { id: made, madeAt }));
      return made;
    } catch (error) {
      madeAt = provesNoChange(error, region.caller.signal) ? 0 : Date.now();
      throw error;
    }
  }

  /** Removes everything of one kind now. */
  async release(kind: PlannedResource["kind"]): Promise<void> {
    for (const entry of [...this.#held]) if (entry.kind === kind) await entry.undo.run();
  }

  /** Removes everything in one region now, newest first. What cannot be removed stays in the journal. */
  async releaseIn({ name }: Region): Promise<void> {
    const entries = [...this.#held].filter(({ region }) => region === name).reverse();
    for (const entry of entries) this.#held.delete(entry);
    for (const { undo } of entries) await undo.run();
  }

  /** From here on, a failure takes nothing back. */
  async keepAll(): Promise<void> {
    const entries = [...this.#held];
    this.#held.clear();
    for (const { undo } of entries) undo.dismiss();
    await Promise.all(entries.map(({ forget }) => forget()));
  }
}

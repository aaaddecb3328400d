import { setMaxListeners } from "node:events";

/**
 * Works on all items at once. The first failure stops the others through their signal, and is thrown only when they
 * have ended, so that nothing is still being made while the rollback runs.
 */
export async function concurrently<Item>(
  items: readonly Item[],
  signal: AbortSignal,
  work: (item: Item, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  signal.throwIfAborted();
  const firstFailure = new AbortController();
  const group = AbortSignal.any([signal, firstFailure.signal]);
  setMaxListeners(0, group);
  await Promise.all(items.map((item) => work(item, group).catch((error: unknown) => firstFailure.abort(error))));
  group.throwIfAborted();
}

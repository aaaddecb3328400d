import type { Cache } from "../../engine/cache/cache.ts";
import { digestOf } from "../../support/json.ts";
import { codeDigest } from "../../support/version.ts";

/** What apt has answered before, for as long as the archives have these digests. One without a digest may change at any time. */
export function savedAnswers(cache: Cache, archiveDigests: readonly (string | undefined)[]) {
  const areKept = !archiveDigests.includes(undefined);
  const keyOf = (kind: string, question: unknown) => `${kind}-${digestOf([codeDigest, archiveDigests, question])}.json`;
  const asked = new Map<string, Promise<unknown>>();

  // A step's answer is cached only locally, since asking apt again is as quick as the remote cache.
  async function keptStep<T>(key: string, askApt: () => Promise<T>): Promise<T> {
    const earlier = await cache.findJson<T>(key, { isShared: false });
    const answer = earlier?.value ?? (await askApt());
    if (!earlier) cache.saveJson(key, answer, { isShared: false });
    return answer;
  }

  return {
    find: async <T>(question: unknown) => (areKept ? cache.findJson<T>(keyOf("resolution", question)) : undefined),
    save(question: unknown, answer: unknown): void {
      if (areKept) cache.saveJson(keyOf("resolution", question), answer);
    },
    /** One step of a resolution. */
    step<T>(question: unknown, askApt: () => Promise<T>): Promise<T> {
      const key = keyOf("resolution-step", question);
      if (!asked.has(key)) asked.set(key, areKept ? keptStep(key, askApt) : askApt());
      return asked.get(key) as Promise<T>;
    },
  };
}

export type SavedAnswers = ReturnType<typeof savedAnswers>;

import type { LayerGuard } from "../../engine/cache/guard.ts";
import { slot } from "../../engine/state.ts";
import { isWithin } from "../../host/mounts.ts";
import { generatedKeys, trackGeneratedKeys } from "./generated.ts";
import { keyKinds, pathsOfKeys } from "./kinds.ts";
import { findSecretFiles } from "./scan.ts";

/** Values that no layer may hold, besides the secrets of the cached part. A task that sees such values sets this. */
export const valuesOfThisBuild = slot<readonly string[]>("secrets and identifiers of this build");

/** `secrets` are those that the tasks of the cached part are given. */
export function keyGuard(secrets: readonly string[]): LayerGuard {
  return {
    async remakableKeys(context) {
      const kinds = await generatedKeys(context);
      return { names: kinds.map(({ name }) => name), paths: await pathsOfKeys(context.root, kinds) };
    },

    remakeKeys: (context, names) =>
      trackGeneratedKeys(context, async () => {
        for (const { name, script } of keyKinds)
          if (names.includes(name)) await context.root.exec(["sh", "-ec", script]);
      }),

    async objectionTo(context, entries, leftOut) {
      const values = [...secrets, ...context.host.proxyRelays.tokens, ...(context.state.find(valuesOfThisBuild) ?? [])];
      const found = await findSecretFiles(context, entries, values);
      const secret = found.find(({ path }) => !leftOut.some((each) => isWithin(each, path)));
      if (!secret) return undefined;
      if (secret.sign === "known value") return `${secret.path} holds a secret, or a UUID of this build's disk`;
      const why = secret.sign === "private" ? ", since it or its directory is closed to others" : "";
      return `${secret.path} may hold a private key or a password${why}`;
    },

    fetchedFiles: /^\/var\/lib\/apt\/lists\/.*_/,
    // A shadow file without a password differs only in the day on which each account was made.
    incidentalFiles: /^\/(tmp|var\/(tmp|log|cache\/(apt|ldconfig|man)|lib\/apt\/lists))\/|^\/etc\/shadow-?$/,
  };
}

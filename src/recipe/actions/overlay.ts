import { basename, isAbsolute, normalize } from "node:path";
import type { ValueOf } from "../../document/schema.ts";
import { copyIntoImage } from "../../host/copy.ts";
import { type ActionDraft, defineAction } from "../action.ts";
import { hostFile, type OriginFile } from "../origins.ts";
import { keys, text } from "../schema.ts";

const schema = keys({ source: text, origin: text, destination: { ...text, default: "/" } });

type Overlay = ValueOf<typeof schema>;

export const overlay = defineAction({
  name: "overlay",
  schema,
  plan(draft, settings) {
    const { source, origin, destination } = settings;
    if (!source && !origin) return draft.error([], "nothing says what to copy", "add source, or origin");
    if (/^\.\.(\/|$)/.test(normalize(`./${destination}`))) {
      draft.error(["destination"], `${destination} lies outside the image`, "write a path without ..");
    }
    const sourceFile = sourceFileOf(draft, settings);
    draft.add({
      description: `Copying ${source ?? origin} to ${destination}`,
      inputs: async (context) => ({ files: await sourceFile.content(context, nameOf(settings)), destination }),
      run: async (context) => copyIntoImage(context.root, await sourceFile.locate(context), destination),
    });
  },
});

/** An absolute path may differ between checkouts, so it stays out of the cache key. */
function nameOf({ source, origin = "" }: Overlay): string {
  return source && isAbsolute(source) ? basename(source) : source || origin;
}

function sourceFileOf(draft: ActionDraft, { source = "", origin = "recipe" }: Overlay): OriginFile {
  const named = draft.origin(["origin"], origin);
  // An absolute source ignores its origin, but with `filesystem` the host's files cannot be what is meant.
  if (origin === "filesystem" || (origin !== "recipe" && !isAbsolute(source))) return named(source);
  const path = draft.followsCommand && isAbsolute(source) ? draft.path(source) : draft.file(["source"], source);
  return hostFile(() => path);
}

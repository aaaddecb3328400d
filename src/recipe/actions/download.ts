import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { basename, join } from "node:path";
import { unescape as unescapeUrl } from "node:querystring";
import type { BuildContext } from "../../engine/context.ts";
import { slot } from "../../engine/state.ts";
import { compressions } from "../../host/compression.ts";
import { downloadTool, download as fetchFile } from "../../host/download.ts";
import { unpackArchive, unpackTools } from "../../host/unpack.ts";
import { ifExists } from "../../support/errors.ts";
import { withoutLogins } from "../../support/url.ts";
import { defineAction } from "../action.ts";
import { imageScratchNames } from "../disk/mounts.ts";
import { hostFile } from "../origins.ts";
import { keys, off, text } from "../schema.ts";

export const download = defineAction({
  name: "download",
  schema: keys(
    {
      url: { ...text, pattern: "^https?://[^/\\s]", "x-fix": "write an http or https URL" },
      name: text,
      filename: text,
      sha256sum: { ...text, pattern: "^[\\da-fA-F]{64}$", "x-fix": "write the 64 digits that sha256sum prints" },
      unpack: off,
      compression: { ...text, enum: [...compressions, "zip"] },
    },
    ["url", "name"],
  ),
  plan(draft, { url, name, filename, sha256sum, unpack, compression: format }) {
    const { recipe } = draft;
    const fileName = basename(filename ?? unescapeUrl(url.replace(/[?#].*/, "").replace(/^\w+:\/\/[^/]*/, "")));
    if (["", ".", ".."].includes(fileName)) draft.error(["url"], "nothing gives the file a name", "add filename");
    const number = recipe.actionTasks.length;
    const [kind, compression] = format === "zip" ? [".zip", undefined] : [fileName, format];
    const fileOf = (context: BuildContext) => join(directoryOf(context, fileName, number), fileName);
    const originOf = (context: BuildContext) => `${fileOf(context)}${unpack ? ".d" : ""}`;

    recipe.downloads.set(name, (path) => hostFile((context) => join(originOf(context), path)));
    draft.add({
      description: `Downloading ${withoutLogins(url).replace(/\?.*/, "")}`,
      tools: [downloadTool, ...(unpack ? unpackTools(kind, compression) : [])],
      alwaysRuns: true,
      async run(context) {
        const { host } = context;
        await takeName(context, fileName, number);
        await fetchFile(host, url, fileOf(context), sha256sum);
        if (!unpack) return;
        await mkdir(originOf(context));
        await unpackArchive(host, fileOf(context), originOf(context), { name: kind, compression, preserve: false });
      },
    });
  },
});

/** The number of the download that has a name in the scratch directory, where scripts look for it. */
const holderOf = (fileName: string) => slot<number>(`download named ${fileName}`);

const asideOf = ({ workspace }: BuildContext, number: number) => join(workspace.scratch, `download-${number}`);

function directoryOf(context: BuildContext, fileName: string, number: number): string {
  return context.state.find(holderOf(fileName)) === number ? context.workspace.scratch : asideOf(context, number);
}

/** An earlier download of the same name steps aside, and stays an origin. So does this one for the build's own files. */
async function takeName(context: BuildContext, fileName: string, number: number): Promise<void> {
  const { state, workspace } = context;
  const names = [fileName, `${fileName}.d`];
  const earlier = state.find(holderOf(fileName));
  await mkdir(asideOf(context, number));
  if (earlier !== undefined) {
    for (const name of names)
      await ifExists(rename(join(workspace.scratch, name), join(asideOf(context, earlier), name)));
  }
  const isTaken = (name: string) =>
    Object.values(imageScratchNames).includes(name) || existsSync(join(workspace.scratch, name));
  if (!names.some(isTaken)) state.set(holderOf(fileName), number);
}

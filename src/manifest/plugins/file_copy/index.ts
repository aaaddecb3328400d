import { unpackTools } from "../../../host/unpack.ts";
import type { Plugin, Template } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { runEarlyScripts, runScripts } from "../../tasks/custom/scripts.ts";
import { reserveIds } from "../../tasks/custom/users.ts";
import { fetchTask, fileNameOf } from "../file-source.ts";
import { checkDirectory, checkFile } from "./checks.ts";
import { placeFiles, setAttributes } from "./place.ts";
import { type Settings, schema, settings } from "./settings.ts";

const fetchFiles = fetchTask("fetch-files", (planned) => settings(planned).files ?? []);

export const copyFiles: ManifestTask = {
  name: "copy-files",
  description: "Copying files into the image",
  phase: "user-modification",
  successors: () => [runScripts],
  tools: (context) =>
    (settings(context).files ?? []).flatMap((file) => (file.unpack ? unpackTools(fileNameOf(file)) : [])),
  async run(context) {
    const { root } = context;
    for (const directory of settings(context).mkdirs ?? []) {
      await root.mkdir(directory.dir);
      await setAttributes(root, directory.dir, directory);
    }
    await placeFiles(context, { early: false });
  },
};

/** A file may hold a secret, so the task declares no cache inputs, and what is installed after it is never cached. */
const copyEarlyFiles: ManifestTask = {
  name: "copy-early-files",
  description: "Copying the files that come before the packages",
  phase: "package-installation",
  predecessors: () => [reserveIds],
  successors: () => [runEarlyScripts],
  run: (context) => placeFiles(context, { early: true }),
};

export const fileCopy: Plugin<Settings> = {
  name: "file_copy",
  schema,
  tasks: [fetchFiles, copyEarlyFiles, copyFiles],
  templates: ({ files = [] }) =>
    files.flatMap(({ template, content, src }, index): Template[] => {
      if (template && content !== undefined) return [{ at: ["files", index, "content"], text: content }];
      return template && src !== undefined ? [{ at: ["files", index, "src"], file: src }] : [];
    }),
  plan(draft, { files = [], mkdirs }) {
    const at = ["plugins", "file_copy"];
    if (files.length === 0 && !mkdirs) draft.error(at, "file_copy has nothing to do", "add files or mkdirs");
    for (const [index, { dir }] of (mkdirs ?? []).entries())
      checkDirectory(draft, [...at, "mkdirs", index, "dir"], dir);
    for (const [index, file] of files.entries()) checkFile(draft, [...at, "files", index], file);
    if (files.some(({ before_packages }) => before_packages)) draft.add(copyEarlyFiles);
    if (files.some(({ sha256 }) => sha256)) draft.add(fetchFiles);
    draft.add(copyFiles);
  },
};

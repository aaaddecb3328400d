import { mkdtemp, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { KeyPath } from "../../../document/node.ts";
import type { Schema } from "../../../document/schema.ts";
import { flag, listItem, nonEmptyListOf, section, text } from "../../../document/schema-parts.ts";
import { copyIntoImage } from "../../../host/copy.ts";
import type { Root } from "../../../host/root.ts";
import { unpackIntoImage, unpackTools } from "../../../host/unpack.ts";
import { ifExists } from "../../../support/errors.ts";
import { type Draft, type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { runEarlyScripts, runScripts } from "../../tasks/custom/scripts.ts";
import { reserveIds } from "../../tasks/custom/users.ts";
import { firstUid } from "../../tasks/system/accounts.ts";
import { checkSource, type FileSource, fetchTask, fileNameOf, hostPathOf, sourceProperties } from "../file-source.ts";

interface Attributes {
  readonly permissions?: string;
  readonly owner?: string;
  readonly group?: string;
}

interface FileEntry extends FileSource, Attributes {
  readonly dst: string;
  readonly content?: string;
  readonly unpack: boolean;
  readonly before_packages?: boolean;
}

interface Settings {
  readonly mkdirs?: readonly (Attributes & { readonly dir: string })[];
  readonly files?: readonly FileEntry[];
}

const settings = pluginSettings<Settings>("file_copy");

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

async function placeFiles(context: ManifestContext, { early }: { early: boolean }): Promise<void> {
  const files = settings(context).files?.filter(({ before_packages = false }) => before_packages === early) ?? [];
  for (const file of files) await setAttributes(context.root, await placeFile(context, file), file);
}

/** Returns the path that the file got in the image. */
async function placeFile(context: ManifestContext, file: FileEntry): Promise<string> {
  const { host, root } = context;
  if (file.content !== undefined) {
    const written = join(await mkdtemp(join(context.workspace.scratch, "content-")), "content");
    await writeFile(written, file.content, {
      mode: ((await ifExists(stat(await root.resolve(file.dst))))?.mode ?? 0o644) & 0o7777,
    });
    await copyIntoImage(root, written, file.dst, { replacesLinks: true });
    return file.dst;
  }
  const [source, name] = [hostPathOf(context, file), fileNameOf(file)];
  if (file.unpack) {
    await unpackIntoImage(host, root, source, file.dst, { name });
    return file.dst;
  }
  const namesDirectory = file.dst.endsWith("/") || (await isDirectory(await root.resolve(file.dst)));
  const path = namesDirectory && !(await isDirectory(source)) ? `${file.dst}/${name}` : file.dst;
  await copyIntoImage(root, source, path, { replacesLinks: true });
  return path;
}

async function isDirectory(path: string): Promise<boolean> {
  return (await ifExists(stat(path)))?.isDirectory() ?? false;
}

/** Only the image's own chown knows the image's users. chmod comes last, because a change of owner clears setuid. */
async function setAttributes(root: Root, path: string, { owner, group, permissions }: Attributes): Promise<void> {
  if (owner) await root.exec(["chown", "--", owner, path]);
  if (group) await root.exec(["chgrp", "--", group, path]);
  if (permissions) await root.exec(["chmod", "--", permissions, path]);
}

const symbolicMode = "[ugoa]*([-+=]([rwxXst]*|[ugo]))+";

const attributeProperties: Readonly<Record<keyof Attributes, Schema>> = {
  permissions: text("A mode for chmod. Like `owner` and `group`, it does not apply to a directory's content.", {
    pattern: `^([0-7]{1,5}|${symbolicMode}(,${symbolicMode})*)$`,
    "x-fix": "write a mode such as 0644 or u+x",
  }),
  owner: text("A user of the image, by name or number.", { minLength: 1 }),
  group: text("A group of the image, by name or number.", { minLength: 1 }),
};

function entriesOf(description: string, required: string, properties: Readonly<Record<string, Schema>>): Schema {
  return nonEmptyListOf(description, listItem({ ...properties, ...attributeProperties }, { required: [required] }));
}

/** What the build removes so that no two machines share it. */
const removedPath = /^\/*etc\/(ssh\/ssh_host_.*key(\.pub)?|machine-id)$/;

function checkFile(draft: Draft, at: KeyPath, file: FileEntry): void {
  checkSource(draft, at, file, ["src", "url", "content"]);
  if (file.content !== undefined && (file.unpack || file.sha256 || file.dst.endsWith("/"))) {
    draft.error(
      [...at, "content"],
      "content is the text of the one file that dst names",
      "end dst with the file's name, and remove unpack and sha256",
    );
  }
  const owner = file.before_packages && file.owner ? draft.manifest.system.users?.[file.owner] : undefined;
  if (owner && file.owner !== "root" && (owner.uid ?? firstUid) >= firstUid) {
    draft.error(
      [...at, "owner"],
      `the user ${file.owner} is made after the packages, and so after this file`,
      "give the user a uid, and write that number here",
    );
  }
  if (removedPath.test(file.dst.endsWith("/") ? file.dst + fileNameOf(file) : file.dst)) {
    draft.warn(
      [...at, "dst"],
      "this file is removed at the end, so that no two machines share it",
      "give it to each machine at its first boot, or copy it to another path",
    );
  }
}

export const fileCopy: Plugin<Settings> = {
  name: "file_copy",
  schema: section("Puts files, directories, verified downloads and the content of archives into the image.", {
    mkdirs: entriesOf("Directories to make first, with their parents.", "dir", {
      dir: text("Its path in the image.", { minLength: 1 }),
    }),
    files: entriesOf("What to copy, in this order.", "dst", {
      ...sourceProperties,
      content: text("The file's text instead, as typed: no variable is filled in."),
      dst: text("Its path in the image. A file goes into a directory there, and a directory merges with it.", {
        minLength: 1,
      }),
      unpack: flag("Unpacks a tar, zip or deb file into the directory `dst`.", false),
      before_packages: flag(
        "Copies it onto the base system, before `packages.install`. The packages are then installed in every build.",
      ),
    }),
  }),
  tasks: [fetchFiles, copyEarlyFiles, copyFiles],
  plan(draft, { files = [], mkdirs }) {
    const at = ["plugins", "file_copy"];
    if (files.length === 0 && !mkdirs) draft.error(at, "file_copy has nothing to do", "add files or mkdirs");
    for (const [index, file] of files.entries()) checkFile(draft, [...at, "files", index], file);
    if (files.some(({ before_packages }) => before_packages)) draft.add(copyEarlyFiles);
    if (files.some(({ sha256 }) => sha256)) draft.add(fetchFiles);
    draft.add(copyFiles);
  },
};

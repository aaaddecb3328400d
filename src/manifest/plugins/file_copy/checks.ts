import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { firstUid } from "../../../debian/users.ts";
import type { KeyPath } from "../../../document/node.ts";
import { isDirectory } from "../../../support/access.ts";
import type { Draft } from "../../extension.ts";
import { keepRun } from "../../tasks/system/virtual-filesystems.ts";
import { checkSource, fileNameOf } from "../file-source.ts";
import { fleetingDirectoryOf, fleetingFix, isUsedByBuild } from "./fleeting.ts";
import type { FileEntry } from "./settings.ts";

/** What the build removes so that no two machines share it. */
const removedPath = /^\/*etc\/(ssh\/ssh_host_.*key(\.pub)?|machine-id)$/;

export function checkFile(draft: Draft, at: KeyPath, file: FileEntry): void {
  checkSource(draft, at, file, ["src", "url", "content"]);
  if (file.content !== undefined && (file.unpack || file.sha256 || file.dst.endsWith("/"))) {
    draft.error(
      [...at, "content"],
      "content is the text of the one file that dst names",
      "end dst with the file's name, and remove unpack and sha256",
    );
  }
  if (file.strip_components !== undefined && !file.unpack)
    draft.error(
      [...at, "strip_components"],
      "only an archive has names to strip",
      "add unpack: true, or remove this key",
    );
  if (file.template && (file.url !== undefined || file.unpack || (file.src !== undefined && isDirectory(file.src)))) {
    draft.error(
      [...at, "template"],
      "a template is content, or one text file that src names",
      "give that file an entry of its own",
    );
  } else if (file.template && file.src !== undefined && !mayBeText(file.src)) {
    draft.error([...at, "src"], "this template is not UTF-8 text", "save it as UTF-8, or remove template");
  }
  if (file.before_packages) {
    checkEarlyOwner(draft, [...at, "owner"], file.owner);
    checkEarlyOwner(draft, [...at, "chown"], file.chown?.split(":")[0]);
  }
  const path = file.dst.endsWith("/") && !file.unpack ? file.dst + fileNameOf(file) : file.dst;
  if (removedPath.test(path)) {
    draft.warn(
      [...at, "dst"],
      "this file is removed at the end, so that no two machines share it",
      "give it to each machine at its first boot, or copy it to another path",
    );
  }
  checkLasts(draft, [...at, "dst"], file.dst);
}

/** An unreadable file passes here, because the check of all input files reports it. */
function mayBeText(path: string): boolean {
  try {
    return isUtf8(readFileSync(path));
  } catch {
    return true;
  }
}

function checkEarlyOwner(draft: Draft, at: KeyPath, name: string | undefined): void {
  const user = name === undefined ? undefined : draft.manifest.system.users?.[name];
  if (!user || name === "root" || (user.uid ?? firstUid) < firstUid) return;
  draft.error(
    at,
    `the user ${name} is made after the packages, and so after this file`,
    "give the user a uid, and write that number here",
  );
}

/** Warns of a directory that will not last. /tmp and its like do last, with their mode: only their content goes. */
export function checkDirectory(draft: Draft, at: KeyPath, path: string): void {
  if (fleetingDirectoryOf(path, { keepsRun: false }) !== resolve("/", path)) checkLasts(draft, at, path);
}

function checkLasts(draft: Draft, at: KeyPath, path: string): void {
  const directory = fleetingDirectoryOf(path, { keepsRun: draft.has(keepRun) });
  if (!directory || isUsedByBuild(draft.manifest, path)) return;
  draft.warn(at, `what is put into ${directory} is there during the build, but not in the finished image`, fleetingFix);
}

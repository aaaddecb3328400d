import { closeSync, constants, openSync, readSync } from "node:fs";
import { isOrdinaryId, readUsers } from "../../../debian/users.ts";
import type { PlacedEntry } from "../../../host/files/placing.ts";
import { bytesOf, printable, type RawPath, rawPathOf } from "../../../host/files/raw-path.ts";
import { isMountPoint, isWithin } from "../../../host/mounts.ts";
import { firstOf } from "../../../support/text.ts";
import type { ManifestContext } from "../../task.ts";
import { fileNameOf } from "../file-source.ts";
import { fleetingDirectoryOf, fleetingFix, isUsedByBuild } from "./fleeting.ts";
import type { FileEntry } from "./settings.ts";

const { S_IFMT, S_IFLNK, S_IFREG, S_IWGRP } = constants;

type Finder = (
  context: ManifestContext,
  file: FileEntry,
  placed: readonly PlacedEntry[],
) => Promise<string | undefined>;

/** The warnings about what an entry has placed, which planning cannot see. */
export async function pitfallsOf(context: ManifestContext, file: FileEntry, placed: readonly PlacedEntry[]) {
  const found = await Promise.all(
    [givenToUsers, lostAtTheEnd, savedOnWindows].map((find) => find(context, file, placed)),
  );
  return found.filter((warning) => warning !== undefined);
}

const pathsOf = (entries: readonly PlacedEntry[]) => firstOf(entries.map(({ path }) => printable(path)));

/** An archive has the numbers of whoever packed it, and the image's first user gets the same. */
const givenToUsers: Finder = async ({ root }, file, placed) => {
  if (!file.unpack || file.chown) return undefined;
  const users = await readUsers(root);
  const isMeant = ({ uid, path }: PlacedEntry) =>
    file.owner === String(uid) ||
    users.some((user) => user.uid === uid && (user.name === file.owner || isWithin(rawPathOf(user.home), path)));
  const mayWrite = ({ uid, gid, mode }: PlacedEntry) =>
    isOrdinaryId(uid) || (isOrdinaryId(gid) && (mode & S_IWGRP) !== 0 && (mode & S_IFMT) !== S_IFLNK);
  const given = placed.filter((entry) => mayWrite(entry) && !isMeant(entry));
  const [first] = given;
  if (!first) return undefined;
  const name = users.find(({ uid }) => uid === first.uid)?.name ?? "whichever user gets that number";
  const who = isOrdinaryId(first.uid) ? `uid ${first.uid} (${name})` : `gid ${first.gid}`;
  return `${fileNameOf(file)} lets ${who} change ${pathsOf(given)}. Add chown: root, or name the user who is meant there`;
};

/** Finds placed files in a directory that is emptied at the end. Planning has already warned of `dst` itself. */
const lostAtTheEnd: Finder = async ({ root, manifest }, { dst }, placed) => {
  const place = { keepsRun: !(await isMountPoint(await root.resolve("/run"))) };
  if (fleetingDirectoryOf(dst, place)) return undefined;
  const fleeting = placed.filter(({ path }) => fleetingDirectoryOf(path, place));
  if (fleeting.length === 0 || fleeting.some(({ path }) => isUsedByBuild(manifest, printable(path)))) return undefined;
  return `the finished image will not have ${pathsOf(fleeting)}. If it should, ${fleetingFix}`;
};

/** A copy keeps every byte, and the kernel finds no interpreter in such a first line. */
const savedOnWindows: Finder = async ({ root }, { permissions }, placed) => {
  const top = rawPathOf(root.directory);
  const isProgram = (mode: number) => (mode & 0o111) !== 0 || (placed.length === 1 && permissions !== undefined);
  const scripts = placed.filter(
    ({ path, mode }) =>
      (mode & S_IFMT) === S_IFREG && isProgram(mode) && /^(\xef\xbb\xbf#!|#![^\n]*\r\n)/.test(startOf(top + path)),
  );
  if (scripts.length === 0) return undefined;
  return `CRLF or a byte-order mark keeps ${pathsOf(scripts)} from running in the image. Save scripts with LF and without that mark`;
};

function startOf(file: RawPath): string {
  const [descriptor, start] = [openSync(bytesOf(file), "r"), Buffer.alloc(256)];
  try {
    return start.toString("latin1", 0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}

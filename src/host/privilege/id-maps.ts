import { readFile } from "node:fs/promises";
import { userInfo } from "node:os";
import { BuildError, ifExists } from "../../support/errors.ts";
import { linesOf } from "../../support/text.ts";

/** A line of a user namespace's uid_map or gid_map. */
export type IdRange = readonly [inside: number, outside: number, count: number];
export type IdMaps = Readonly<Record<"uid" | "gid", readonly IdRange[]>>;

/** Debian's ids reach up to nobody's. */
const idsNeeded = 65_535;

/** The ids of a build's user namespace. Root keeps those that it has. A user becomes root, and adds the subordinate ones. */
export async function readIdMaps({ hasRoot }: { hasRoot: boolean }): Promise<IdMaps> {
  const maps = hasRoot ? await presentMaps() : await subordinateMaps();
  if (Object.values(maps).every((map) => map.reduce((sum, [, , count]) => sum + count, 0) >= idsNeeded)) return maps;
  if (hasRoot) {
    throw new BuildError(`this container has fewer than the ${idsNeeded} user and group ids that an image uses`, {
      fix: "give the user who starts it 65536 subordinate ids, in /etc/subuid and /etc/subgid of its host",
    });
  }
  throw new BuildError(`the user ${userName()} lacks the 65536 subordinate ids for the owners of an image's files`, {
    fix: `have someone with root run: usermod --add-subuids ${await freeRange("uid")} --add-subgids ${await freeRange("gid")} ${userName()}`,
  });
}

/** The highest numbers that a file's user and group can have in this process's user namespace. */
export async function highestIds(): Promise<Record<keyof IdMaps, number>> {
  const { uid, gid } = await presentMaps();
  const highest = (map: readonly IdRange[]) => Math.max(...map.map(([first, , count]) => first + count - 1));
  return { uid: highest(uid), gid: highest(gid) };
}

async function presentMaps(): Promise<IdMaps> {
  const read = async (kind: string) =>
    linesOf(await readFile(`/proc/self/${kind}_map`, "utf8")).map((line): IdRange => {
      const [id = 0, , count = 0] = line.trim().split(/\s+/).map(Number);
      return [id, id, count];
    });
  return { uid: await read("uid"), gid: await read("gid") };
}

async function subordinateMaps(): Promise<IdMaps> {
  const [uid = 0, gid = 0] = [process.getuid?.(), process.getgid?.()];
  const names = [userName(), String(uid)];
  return {
    uid: mapFrom(await subordinateIds("uid"), names, uid),
    gid: mapFrom(await subordinateIds("gid"), names, gid),
  };
}

/** The map that makes `own` root, and lines up behind it the ranges which a file like /etc/subuid gives these names. */
export function mapFrom(file: string, names: readonly string[], own: number): IdRange[] {
  const map: IdRange[] = [[0, own, 1]];
  let next = 1;
  for (const { name, start, count } of rangesIn(file)) {
    // The kernel refuses a map whose ranges overlap.
    const overlaps = map.some(([, other, length]) => start < other + length && other < start + count);
    if (!names.includes(name) || overlaps) continue;
    map.push([next, start, count]);
    next += count;
  }
  return map;
}

function rangesIn(file: string) {
  const matches = [...file.matchAll(/^([^:\n]+):(\d+):([1-9]\d*)$/gm)];
  return matches.map(([, name = "", start, count]) => ({ name, start: Number(start), count: Number(count) }));
}

async function subordinateIds(kind: keyof IdMaps): Promise<string> {
  return (await ifExists(readFile(`/etc/sub${kind}`, "utf8"))) ?? "";
}

async function freeRange(kind: keyof IdMaps): Promise<string> {
  const first = Math.max(100_000, ...rangesIn(await subordinateIds(kind)).map(({ start, count }) => start + count));
  return `${first}-${first + 65_535}`;
}

/** In a container, a user may have no name. */
function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}

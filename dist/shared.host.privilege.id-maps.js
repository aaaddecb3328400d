import {
  linesOf
} from "./shared.support.text.js";
import {
  BuildError,
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/privilege/id-maps.ts
import { readFile } from "node:fs/promises";
import { userInfo } from "node:os";
var idsNeeded = 65535;
async function readIdMaps({ hasRoot }) {
  const maps = hasRoot ? await presentMaps() : await subordinateMaps();
  if (Object.values(maps).every((map) => map.reduce((sum, [, , count]) => sum + count, 0) >= idsNeeded)) return maps;
  if (hasRoot) {
    throw new BuildError(`this container has fewer than the ${idsNeeded} user and group ids that an image uses`, {
      fix: "give the user who starts it 65536 subordinate ids, in /etc/subuid and /etc/subgid of its host"
    });
  }
  throw new BuildError(`the user ${userName()} lacks the 65536 subordinate ids for the owners of an image's files`, {
    fix: `have someone with root run: usermod --add-subuids ${await freeRange("uid")} --add-subgids ${await freeRange("gid")} ${userName()}`
  });
}
__name(readIdMaps, "readIdMaps");
async function highestIds() {
  const { uid, gid } = await presentMaps();
  const highest = /* @__PURE__ */ __name((map) => Math.max(...map.map(([first, , count]) => first + count - 1)), "highest");
  return { uid: highest(uid), gid: highest(gid) };
}
__name(highestIds, "highestIds");
async function presentMaps() {
  const read = /* @__PURE__ */ __name(async (kind) => linesOf(await readFile(`/proc/self/${kind}_map`, "utf8")).map((line) => {
    const [id = 0, , count = 0] = line.trim().split(/\s+/).map(Number);
    return [id, id, count];
  }), "read");
  return { uid: await read("uid"), gid: await read("gid") };
}
__name(presentMaps, "presentMaps");
async function subordinateMaps() {
  const [uid = 0, gid = 0] = [process.getuid?.(), process.getgid?.()];
  const names = [userName(), String(uid)];
  return {
    uid: mapFrom(await subordinateIds("uid"), names, uid),
    gid: mapFrom(await subordinateIds("gid"), names, gid)
  };
}
__name(subordinateMaps, "subordinateMaps");
function mapFrom(file, names, own) {
  const map = [[0, own, 1]];
  let next = 1;
  for (const { name, start, count } of rangesIn(file)) {
    const overlaps = map.some(([, other, length]) => start < other + length && other < start + count);
    if (!names.includes(name) || overlaps) continue;
    map.push([next, start, count]);
    next += count;
  }
  return map;
}
__name(mapFrom, "mapFrom");
function rangesIn(file) {
  const matches = [...file.matchAll(/^([^:\n]+):(\d+):([1-9]\d*)$/gm)];
  return matches.map(([, name = "", start, count]) => ({ name, start: Number(start), count: Number(count) }));
}
__name(rangesIn, "rangesIn");
async function subordinateIds(kind) {
  return await ifExists(readFile(`/etc/sub${kind}`, "utf8")) ?? "";
}
__name(subordinateIds, "subordinateIds");
async function freeRange(kind) {
  const first = Math.max(1e5, ...rangesIn(await subordinateIds(kind)).map(({ start, count }) => start + count));
  return `${first}-${first + 65535}`;
}
__name(freeRange, "freeRange");
function userName() {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.());
  }
}
__name(userName, "userName");

export {
  readIdMaps,
  highestIds
};

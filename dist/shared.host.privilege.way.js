import {
  succeedsWith,
  trial
} from "./shared.host.privilege.trial.js";
import {
  asRoot,
  inUserNamespace,
  isRoot
} from "./shared.host.sudo.js";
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

// src/host/privilege/user-namespace.ts
import { readFile as readFile2 } from "node:fs/promises";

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

// src/host/privilege/user-namespace.ts
var usualPackages = "uidmap debootstrap mmdebstrap gpgv zstd fdisk dosfstools mtools";
function launcherFor(maps, hasRoot) {
  const write = Object.entries(maps).map(
    ([kind, map]) => hasRoot ? `printf '%s %s %s\\n' ${map.flat().join(" ")} >/proc/$$/${kind}_map` : `new${kind}map $$ ${map.flat().join(" ")}`
  );
  const script = `{ while [ /proc/$$/ns/user -ef /proc/self/ns/user ]; do sleep 0.005; done
  ${write.join(" && ")} || kill $$; } &
exec unshare --user sh -c 'until grep -q . /proc/self/gid_map; do sleep 0.005; done; exec "$@"' sh "$@"`;
  return ["env", "sh", "-c", script, "sh"];
}
__name(launcherFor, "launcherFor");
async function tryUserNamespace({ hasRoot }) {
  const launcher = launcherFor(await readIdMaps({ hasRoot }), hasRoot);
  const script = "unshare --mount --uts true && { unshare --mount --pid --fork --mount-proc echo proc || true; }";
  const argv = [...launcher, "sh", "-c", script];
  const { succeeded, output, errors } = await trial(hasRoot ? asRoot(argv) : argv);
  if (succeeded) return { launcher, mayMountProc: output !== "" };
  const [said = ""] = errors.split("\n");
  if (/newuidmap: (command )?not found/.test(said)) {
    const fix = `have someone with root run: apt-get install ${usualPackages}`;
    throw new BuildError("the build host lacks newuidmap", { fix });
  }
  const read = /* @__PURE__ */ __name((path) => readFile2(path, "utf8").catch(() => ""), "read");
  throw new BuildError(`this host allows none (${said})`, { fix: await remedy(read, { isRoot: hasRoot }) });
}
__name(tryUserNamespace, "tryUserNamespace");
async function remedy(read, { isRoot: isRoot2 }) {
  const forbidding = [
    ["user.max_user_namespaces", "0", "15000"],
    ...isRoot2 ? [] : [["kernel.unprivileged_userns_clone", "0", "1"]],
    ["kernel.apparmor_restrict_unprivileged_userns", "1", "0"]
  ];
  const inContainer = [];
  if (/^Seccomp:\s*2/m.test(await read("/proc/self/status"))) inContainer.push("seccomp");
  if (/^(docker|containers|cri-containerd|crio)\b.*\(enforce\)/.test(await read("/proc/self/attr/current")))
    inContainer.push("apparmor");
  if (inContainer.length > 0) {
    const options = inContainer.map((name) => `--security-opt ${name}=unconfined`).join(" ");
    return `start the container with ${options}; docs/hosts.md has the same for Kubernetes`;
  }
  for (const [name = "", bad, good] of forbidding) {
    if ((await read(`/proc/sys/${name.replace(".", "/")}`)).trim() === bad)
      return `have someone with root run: sysctl ${name}=${good}`;
  }
  return "build as root or with sudo, or see docs/hosts.md for what a build without them needs";
}
__name(remedy, "remedy");

// src/host/privilege/way.ts
var namespaces = ["env", "unshare", "--mount", "--pid", "--uts", "--fork", "--mount-proc", "true"];
async function chooseWay({ rootless }) {
  if (process.platform !== "linux")
    throw new BuildError("a build needs Linux", { fix: "build in a virtual machine, or on a build server" });
  if (rootless) return inNamespace(isRoot(), "as asked");
  const asRealRoot = { description: isRoot() ? "as root" : "as root, through sudo", hasRoot: true };
  if (await succeedsWith(asRoot(namespaces))) return asRealRoot;
  if (await succeedsWith(asRoot(["env", "true"]))) return inNamespace(true, "since root may not mount here");
  return await mayAskForPassword() ? asRealRoot : inNamespace(false, "since sudo is not to be had");
}
__name(chooseWay, "chooseWay");
function optionsFor(way, options) {
  if (!way.userNamespace && !inUserNamespace()) return options;
  return { ...options, rootless: true, installTools: options.installTools && way.hasRoot };
}
__name(optionsFor, "optionsFor");
async function inNamespace(hasRoot, reason) {
  try {
    const userNamespace = await tryUserNamespace({ hasRoot });
    return { description: `in a user namespace with no device, ${reason}`, hasRoot, userNamespace };
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    throw new BuildError(`the build needs a user namespace, ${reason}, but ${error.message}`, { fix: error.fix ?? "" });
  }
}
__name(inNamespace, "inNamespace");
async function mayAskForPassword() {
  if (!process.stderr.isTTY) return false;
  const { errors } = await trial(["sudo", "--non-interactive", "--validate"]);
  return /(password|authentication) is required/.test(errors);
}
__name(mayAskForPassword, "mayAskForPassword");

export {
  chooseWay,
  optionsFor
};

import {
  succeedsWith,
  trial
} from "./shared.host.privilege.trial.js";
import {
  readIdMaps
} from "./shared.host.privilege.id-maps.js";
import {
  asRoot,
  inUserNamespace,
  isRoot
} from "./shared.host.sudo.js";
import {
  BuildError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/privilege/user-namespace.ts
import { readFile } from "node:fs/promises";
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
  const read = /* @__PURE__ */ __name((path) => readFile(path, "utf8").catch(() => ""), "read");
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

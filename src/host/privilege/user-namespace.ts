import { readFile } from "node:fs/promises";
import { BuildError } from "../../support/errors.ts";
import type { Argv } from "../command.ts";
import { asRoot } from "../sudo.ts";
import { type IdMaps, readIdMaps } from "./id-maps.ts";
import { trial } from "./trial.ts";

/** What this host lets a user namespace have. */
export interface UserNamespace {
  /** The words in front of a command that make it root of a new user namespace. */
  readonly launcher: Argv;
  /** The kernel gives no new /proc where parts of the old one are masked, as in a container. */
  readonly mayMountProc: boolean;
}

/** What a disk takes besides the essential packages, for someone with root to install in one go. */
const usualPackages = "uidmap debootstrap mmdebstrap gpgv zstd fdisk dosfstools mtools";

/**
 * The ids have to be mapped from outside the namespace, and a program has capabilities only if it starts after that.
 * unshare can do this by itself only from util-linux 2.38 on, and only with the setuid helpers, which root needs not.
 */
function launcherFor(maps: IdMaps, hasRoot: boolean): Argv {
  const write = Object.entries(maps).map(([kind, map]) =>
    hasRoot
      ? `printf '%s %s %s\\n' ${map.flat().join(" ")} >/proc/$$/${kind}_map`
      : `new${kind}map $$ ${map.flat().join(" ")}`,
  );
  const script = `{ while [ /proc/$$/ns/user -ef /proc/self/ns/user ]; do sleep 0.005; done
  ${write.join(" && ")} || kill $$; } &
exec unshare --user sh -c 'until grep -q . /proc/self/gid_map; do sleep 0.005; done; exec "$@"' sh "$@"`;
  return ["env", "sh", "-c", script, "sh"];
}

/** Tries a user namespace out. If the host forbids one, the error names the setting that does. */
export async function tryUserNamespace({ hasRoot }: { hasRoot: boolean }): Promise<UserNamespace> {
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
  const read = (path: string) => readFile(path, "utf8").catch(() => "");
  throw new BuildError(`this host allows none (${said})`, { fix: await remedy(read, { isRoot: hasRoot }) });
}

/** What the host's owner would have to allow. `read` gives a file's text, or none. */
export async function remedy(read: (path: string) => Promise<string>, { isRoot }: { isRoot: boolean }) {
  const forbidding = [
    ["user.max_user_namespaces", "0", "15000"],
    ...(isRoot ? [] : [["kernel.unprivileged_userns_clone", "0", "1"]]),
    ["kernel.apparmor_restrict_unprivileged_userns", "1", "0"],
  ];
  const inContainer: string[] = [];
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

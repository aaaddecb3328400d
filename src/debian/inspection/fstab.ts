import type { Root } from "../../host/root.ts";
import { linesOf } from "../../support/text.ts";
import type { Finding } from "./finding.ts";

interface Mount {
  readonly source: string;
  readonly path: string;
  readonly type: string;
  readonly options: readonly string[];
}

/** The lines of /etc/fstab that the boot mounts. */
async function readMounts(root: Root): Promise<Mount[]> {
  return linesOf((await root.readIfExists("/etc/fstab")) ?? "")
    .map((line) => line.trim().split(/\s+/))
    .map(([source = "", path = "", type = "", options = ""]) => ({ source, path, type, options: options.split(",") }))
    .filter(({ source, path, options }) => path !== "" && !source.startsWith("#") && !options.includes("noauto"));
}

function stopsBoot({ type, options }: Mount): boolean {
  return !options.includes("nofail") && !options.includes("_netdev") && !/^(nfs4?|cifs|smb3|ceph)$/.test(type);
}

/** `devices` are the ways to name the disk's own filesystems, such as `UUID=…`. */
export async function checkFstab(root: Root, devices: readonly string[]): Promise<Finding[]> {
  const known = devices.map((name) => name.toLowerCase());
  return (await readMounts(root)).filter(stopsBoot).flatMap(({ source: written, path }) => {
    const source = written
      .replaceAll('"', "")
      .replace(/^\/dev\/disk\/by-(\w+)\//, (_whole, kind) => `${kind.toUpperCase()}=`);
    const isDevice = /^((PART)?(UUID|LABEL)=|\/dev\/)/.test(source);
    if (!isDevice || known.includes(source.toLowerCase())) return [];
    // The name of the disk's own device is known only on the machine, and a mapped one only once it is opened.
    if (/^\/dev\/((s|v|xv)da\d|nvme0n1p|mmcblk\dp|mapper\/|root$)/.test(source)) return [];
    const isFatal = path === "/usr" && !source.startsWith("/dev/");
    return {
      problem: `/etc/fstab mounts ${written} on ${path}, which is not on this disk. A machine without it stops in emergency mode`,
      fix: "add nofail to its options, or correct the line",
      isFatal,
    };
  });
}

/** Asks the image's modprobe for each filesystem's driver, as its kernel will. */
export async function checkFilesystemModules(root: Root, commandLine: string): Promise<Finding[]> {
  if (!(await root.exists("/sbin/modprobe"))) return [];
  const kernels = (await root.list("/boot")).flatMap((name) => /^vmlinu[xz]-(.+)/.exec(name)?.[1] ?? []);
  const mounts = (await readMounts(root)).filter(({ type }) => !["swap", "none", "auto"].includes(type));
  const findings = [...new Set(mounts.map(({ type }) => type))].map(async (type): Promise<Finding[]> => {
    const blocks = await Promise.all(kernels.map((kernel) => whereBlocked(root, kernel, type, commandLine)));
    const block = blocks.find(Boolean);
    if (!block) return [];
    const affected = mounts.filter((mount) => mount.type === type);
    const outcome = affected.some(stopsBoot) ? "The machine will not finish its boot" : "It will not be mounted";
    const need = `/etc/fstab needs ${type} for ${affected.map(({ path }) => path).join(", ")}`;
    return [{ problem: `${need}, which modprobe may not load. ${outcome}`, fix: `remove the block from ${block}` }];
  });
  return (await Promise.all(findings)).flat();
}

/** Where the driver of a filesystem, or a module that it needs, is blocked. */
async function whereBlocked(
  root: Root,
  kernel: string,
  type: string,
  commandLine: string,
): Promise<string | undefined> {
  const { status, stdout } = await root.attempt(["modprobe", "--set-version", kernel, "--show-depends", `fs-${type}`]);
  // A type that modprobe does not know is built into the kernel, or has a program that mounts it.
  if (status !== 0) return undefined;
  const steps = linesOf(stdout);
  const modules = steps.flatMap((step) => /^insmod \S*\/([^/.]+)\.ko/.exec(step)?.[1] ?? []);
  const barred = [...commandLine.matchAll(/\bmod(?:probe\.|ule_)blacklist=(\S+)/g)].flatMap(([, list = ""]) =>
    list.split(","),
  );
  if (modules.some((name) => barred.includes(name))) return "the kernel's command line";
  // An install command may also do something first, and then load the module itself.
  const isReplaced = steps.some((step) => /^install (?!.*\b(modprobe|insmod)\b)/.test(step));
  if (steps.length > 0 && !isReplaced) return undefined;
  return (await modprobeFileNaming(root, type)) ?? "/etc/modprobe.d";
}

async function modprobeFileNaming(root: Root, module: string): Promise<string | undefined> {
  for (const name of await root.list("/etc/modprobe.d")) {
    const path = `/etc/modprobe.d/${name}`;
    const rules = linesOf(await root.read(path).catch(() => "")).map((line) => line.trim().split(/\s+/));
    if (rules.some(([verb = "", subject]) => ["install", "blacklist"].includes(verb) && subject === module))
      return path;
  }
  return undefined;
}

import { lstat, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { hasCode, ifExists } from "../support/errors.ts";

/** The part of `Root` that finds files. */
interface ImagePaths {
  resolveEntry(path: string): Promise<string>;
}

export type Restore = () => Promise<void>;

const notice = "# Lent by the build host for the time of one command.\n";

/** bookworm's apt can hang for ever when it puts off a retry. */
const aptSettings = `${notice}Acquire::Retries::Delay "false";\n`;

/** Programs in this directory of the image are found before the image's own, also by the scripts of packages. */
export const standInDirectory = "/run/bootstrap-vz-stand-ins";
export const dpkgPath = `${standInDirectory}:/usr/sbin:/usr/bin:/sbin:/bin`;

/** Where resolver packages keep the resolv.conf that they replace. */
const resolverBackups = ["/etc/.resolv.conf.systemd-resolved.bak", "/etc/resolvconf/resolv.conf.d/original"];

/** Lets programs in the image look up names as the host does, and keeps packages from starting their daemons. */
export async function setUpChroot(root: ImagePaths): Promise<Restore> {
  const resolver = `${notice}${(await ifExists(readFile("/etc/resolv.conf", "utf8"))) ?? ""}`;
  const standIns = (await ifExists(readdir(await root.resolveEntry(standInDirectory)))) ?? [];
  const apt = standIns.length > 0 ? `${aptSettings}DPkg::Path "${dpkgPath}";\n` : aptSettings;
  const restores = [
    await replaceTemporarily(await root.resolveEntry("/etc/resolv.conf"), resolver, 0o644),
    await replaceTemporarily(await root.resolveEntry("/usr/sbin/policy-rc.d"), `#!/bin/sh\n${notice}exit 101\n`, 0o755),
    await replaceTemporarily(await root.resolveEntry("/etc/apt/apt.conf.d/00bootstrap-vz"), apt, 0o644),
  ];
  for (const name of standIns) {
    const wrapper = `#!/bin/sh\n${notice}exec ${standInDirectory}/${name} "$@"\n`;
    restores.push(await replaceTemporarily(await root.resolveEntry(`/usr/local/sbin/${name}`), wrapper, 0o755));
  }
  return async () => {
    for (const restore of restores) await restore();
    for (const backup of resolverBackups) {
      const file = await root.resolveEntry(backup);
      if ((await contentOf(file)) === resolver) await rm(file);
    }
  };
}

/** The image's own file comes back, unless a command has put another in its place. */
export async function replaceTemporarily(file: string, content: string, mode: number): Promise<Restore> {
  const original = `${file}.bootstrap-vz`;
  try {
    await ifExists(rename(file, original));
  } catch (error) {
    // `chattr +i /etc/resolv.conf` is a common way to keep that file from being replaced.
    if (hasCode(error, "EPERM")) return async () => {};
    throw error;
  }
  await ifExists(writeFile(file, content, { mode, flag: "wx" }));
  return async () => {
    const found = await contentOf(file);
    if (found === content) {
      await rm(file);
      await ifExists(rename(original, file));
      return;
    }
    if (found?.includes(content)) await writeFile(file, found.replace(content, ""));
    await rm(original, { force: true });
  };
}

async function contentOf(file: string): Promise<string | undefined> {
  return (await ifExists(lstat(file)))?.isFile() ? readFile(file, "utf8") : undefined;
}

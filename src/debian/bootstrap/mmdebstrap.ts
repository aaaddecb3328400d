import { mkdir, readdir, rm, rmdir, stat, symlink, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Argv, CommandOptions } from "../../host/command.ts";
import { sha256OfFile } from "../../host/download.ts";
import type { Host } from "../../host/host.ts";
import { unmountUnder } from "../../host/mounts.ts";
import { aptWaitsAfter, fetchWithApt, partialDirectories } from "../../host/network/apt-fetch.ts";
import { removeTree } from "../../host/remove.ts";
import { tool } from "../../host/tools.ts";
import { formatStanzas, parseStanza } from "../control.ts";
import { dpkgProgress } from "../install/dpkg-progress.ts";
import { explainingInstall } from "../install/failure.ts";
import { fileNameOf } from "../install/fetcher.ts";
import { type ResolvedPackage, resolvingFields } from "../install/resolve.ts";
import { atLeast } from "../releases.ts";
import type { BaseSystem } from "./debootstrap.ts";

export const mmdebstrapTools = [tool("mmdebstrap")];

/** The start of every command line of mmdebstrap. */
export function mmdebstrapFlags(architecture: string): Argv {
  return ["--mode=root", "--format=directory", "--verbose", `--architectures=${architecture}`];
}

/**
 * Has apt retry at once. Its own retry saves starting mmdebstrap over, but a delayed one may hang. This is a hook,
 * because `--aptopt` would leave the settings in the image.
 */
export const aptRetriesHook = `--setup-hook=echo 'Acquire::Retries::Delay "false"; Acquire::Progress::Ignore::ShowErrorText "true";' >>"\${MMDEBSTRAP_APT_CONFIG:-/dev/null}"`;

/** Runs a command line of mmdebstrap that downloads by itself. It cannot resume, so a retry starts from nothing. */
export async function runMmdebstrap(host: Host, target: string, argv: Argv, options: CommandOptions): Promise<void> {
  const before = await readdir(target);
  const transfer = { what: "the base system", destinations: partialDirectories(target), waitsAfter: aptWaitsAfter() };
  await explainingInstall((follow) =>
    fetchWithApt(host, transfer, async (watch) => {
      for (const name of (await readdir(target)).filter((each) => !before.includes(each))) {
        await unmountUnder(host, join(target, name));
        await removeTree(join(target, name));
      }
      await host.exec(argv, { ...options, ...follow(watch), entersImage: true });
    }),
  );
}

/** Installs exactly these packages, whose verified files lie in `debs`, into an empty directory. */
export async function mmdebstrap(
  host: Host,
  { release, architecture }: BaseSystem,
  packages: readonly ResolvedPackage[],
  debs: string,
  target: string,
): Promise<void> {
  await writeIndex(host, debs, packages);
  // From trixie on, base-files brings these links.
  if (atLeast(release, "bullseye") && !atLeast(release, "trixie")) await mergeUsr(target, architecture);

  // Inside the target, both apt outside it and dpkg within it can read the files.
  const repository = join(target, "bootstrap-vz-packages");
  await mkdir(repository);
  await host.exec(["mount", "--bind", debs, repository]);
  const argv = [
    ...["mmdebstrap", ...mmdebstrapFlags(architecture), "--variant=essential"],
    ...["check/empty", "check/qemu", "check/signed-by", "cleanup/apt"].map((step) => `--skip=${step}`),
    '--aptopt=APT::Sandbox::User "root"',
    '--aptopt=Dpkg::Use-Pty "false"',
    `--include=${packages.map(({ name }) => name).join(",")}`,
    ...["", target, `deb [trusted=yes] ${await sourceUrl(host, repository)} ./`],
  ];
  const onLine = dpkgProgress(host.log, packages.length);
  await explainingInstall((follow) => host.exec(argv, follow({ onLine, entersImage: true, cwd: target })));
  await host.exec(["umount", repository]);
  await rmdir(repository);
  // An older dpkg needs its list of available packages.
  if (atLeast(release, "bullseye")) await evenOutVersions(host, target, architecture);
}

/** mmdebstrap's versions leave different files behind, and the image must not depend on the host's. */
async function evenOutVersions(host: Host, target: string, architecture: string): Promise<void> {
  for (const path of ["var/lib/dpkg/available", "var/lib/dpkg/cmethopt", "var/cache/debconf/tmp.ci"])
    await rm(join(target, path), { recursive: true, force: true });
  await writeFile(join(target, "var/lib/dpkg/arch"), `${architecture}\n`);
  // A directory that several packages share has the time of the one that was extracted last.
  await host.exec(["find", target, "-xdev", "-type", "d", "-exec", "touch", "{}", "+"]);
}

/**
 * Before 1.2, mmdebstrap finds a package only where apt has copied it, and runs apt inside the target too. The target
 * is the working directory of both.
 */
async function sourceUrl(host: Host, repository: string): Promise<string> {
  const isOld = / (0\.|1\.[01]\b)/.test(await host.output(["mmdebstrap", "--version"]));
  return isOld ? `copy:///proc/self/cwd/${basename(repository)}` : pathToFileURL(repository).href;
}

async function writeIndex(host: Host, debs: string, packages: readonly ResolvedPackage[]): Promise<void> {
  const describe = async (each: ResolvedPackage) => {
    const file = join(debs, fileNameOf(each));
    const [{ size }, SHA256] = await Promise.all([stat(file), sha256OfFile(file)]);
    const control = each.control ?? resolvingFields(parseStanza(await host.output(["dpkg-deb", "--field", file])));
    return { ...control, Filename: `./${fileNameOf(each)}`, Size: String(size), SHA256 };
  };
  await writeFile(join(debs, "Packages"), formatStanzas(await Promise.all(packages.map(describe))));
}

async function mergeUsr(target: string, architecture: string): Promise<void> {
  for (const name of ["bin", "sbin", "lib", ...(architecture === "amd64" ? ["lib64"] : [])]) {
    await mkdir(join(target, "usr", name), { recursive: true });
    await symlink(`usr/${name}`, join(target, name));
  }
}

import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import { artifactOf } from "./ours.js";
import { output, remove, timed } from "./run.js";

const suite = "trixie";

/** The peers get the reference image's sources, and believe the host's apt about a mirror's dates as we do. */
export function archiveOf(mirror) {
  const suites = [`${mirror} ${suite}`, `${mirror} ${suite}-updates`, `${mirror}-security ${suite}-security`];
  const settings = output("apt-config", "dump", "--no-empty", "Acquire").match(/^Acquire::(Check-|https?::).*/gm) ?? [];
  return { mirror, sources: suites.map((each) => `deb ${each} main`), settings };
}

export async function mmdebstrap(directory, { sources, settings }, packages) {
  const tree = join(directory, "mmdebstrap");
  const flags = ["--variant=essential", `--include=${packages}`, ...settings.map((line) => `--aptopt=${line}`)];
  const run = await timed(["mmdebstrap", ...flags, suite, tree, ...sources]);
  remove(tree);
  return run;
}

export async function debos(directory, recipe) {
  const place = join(directory, "debos");
  mkdirSync(place);
  const run = await timed(["debos", "--disable-fakemachine", recipe], { cwd: place });
  remove(place);
  return run;
}

/** Older hosts have no mkosi with an incremental build of this kind, so it runs in a trixie tree that we build. */
export async function installMkosi(directory, ours, { mirror, settings }, packages) {
  const root = join(directory, "mkosi");
  const write = (path, ...lines) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${lines.join("\n")}\n`);
  };
  const manifest = {
    name: "mkosi",
    provider: { name: "rootfs" },
    bootstrapper: { variant: "minbase" },
    system: { release: suite, locale: "C" },
    packages: { install: ["mkosi", "systemd", "ca-certificates", "zstd", "kmod", "cpio"] },
  };
  write("work/host.yml", stringify(manifest));
  output(
    "tar",
    "--extract",
    "--directory",
    root,
    "--file",
    artifactOf(await ours.build(join(root, "work/host.yml")), "rootfs"),
  );
  for (const file of ["/etc/resolv.conf", "/etc/hosts"]) {
    remove(join(root, file));
    copyFileSync(file, join(root, file));
  }

  write(
    "work/mkosi.conf",
    ...["[Distribution]", "Distribution=debian", `Release=${suite}`, "[Output]", "Format=directory"],
    ...["[Build]", "Incremental=yes", "CacheDirectory=cache", "[Content]", "Bootable=no", `Packages=${packages}`],
  );
  const keyring = "Signed-By: /usr/share/keyrings/debian-archive-keyring.gpg";
  const source = (url, suites) => ["Types: deb", `URIs: ${url}`, `Suites: ${suites}`, "Components: main", keyring, ""];
  write(
    "work/mkosi.sandbox/etc/apt/sources.list.d/mkosi.sources",
    ...source(mirror, `${suite} ${suite}-updates`),
    ...source(`${mirror}-security`, `${suite}-security`),
  );
  write("work/mkosi.sandbox/etc/apt/apt.conf.d/host.conf", ...settings);

  // mkosi makes namespaces, which the kernel refuses inside a plain chroot.
  const enter = `set -e
    mount --bind "$0" "$0"; cd "$0"
    for path in proc sys dev; do mount --rbind /$path $path; done
    pivot_root . mnt; umount --lazy /mnt; cd /work
    exec env --ignore-environment PATH=/usr/sbin:/usr/bin HOME=/root mkosi --force build`;
  return () => timed(["unshare", "--mount", "--propagation=private", "sh", "-c", enter, root]);
}

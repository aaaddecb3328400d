import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import { hostArchitecture } from "../../src/host/emulation.ts";
import { build, tryBuild } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

export const sh = (line, cwd) => execFileSync("sh", ["-ec", line], { cwd, encoding: "utf8", stdio: "pipe" });

export const recipeOf = (actions, header = {}) =>
  stringify({ architecture: hostArchitecture, ...header, actions }, { lineWidth: 0, aliasDuplicateObjects: false });

/** Fills a directory with files: a text, `{ link }`, or `{ content, mode }`. A text that starts with #! is executable. */
export function place(files, directory = scratch()) {
  for (const [name, file] of Object.entries(files)) {
    const path = join(directory, name);
    const { link, content = file, mode = String(content).startsWith("#!") ? 0o755 : 0o644 } = file.trim ? {} : file;
    mkdirSync(dirname(path), { recursive: true });
    if (link) symlinkSync(link, path);
    else writeFileSync(path, content);
    if (!link) chmodSync(path, mode);
  }
  return directory;
}

/** Makes a root in which commands run, in a moment and with no network. */
export const busybox = {
  action: "run",
  label: "busybox",
  command: [
    'cd "$ROOTDIR"',
    "mkdir -p usr/bin usr/sbin etc && ln -s usr/bin bin && echo ID=tiny > etc/os-release",
    'cp "$(command -v busybox)" usr/bin/',
    "chroot . /usr/bin/busybox --install -s /usr/bin",
  ].join("\n"),
};

export const onHost = (command) => ({ action: "run", command });
export const inRoot = (command) => ({ action: "run", chroot: true, command });

function start(starter, actions, { files = {}, header, directory = scratch(), ...options } = {}) {
  place(files, directory);
  const text = typeof actions === "string" ? actions : recipeOf(actions, header);
  return starter(text, { directory, ...options }).then((built) => ({
    ...built,
    path: (name) => join(built.outputDirectory, name),
    read: (name) => readFileSync(join(built.outputDirectory, name), "utf8"),
    statuses: Object.fromEntries(built.result?.tasks.map(({ name, status }) => [name, status]) ?? []),
  }));
}

/** Builds actions, or a recipe's text, beside `files`. The outcome also has `path`, `read` and `statuses`. */
export const cook = (actions, options) => start(build, actions, options);
export const tryToCook = (actions, options) => start(tryBuild, actions, options);

/** A gpt disk with an EFI partition and a root. */
export const smallDisk = {
  action: "image-partition",
  imagename: "disk.img",
  imagesize: "96MiB",
  partitiontype: "gpt",
  partitions: [
    { name: "efi", fs: "vfat", start: "1MiB", end: "40MiB", flags: ["esp"] },
    { name: "root", fs: "ext4", start: "40MiB", end: "100%" },
  ],
  mountpoints: [
    { mountpoint: "/boot/efi", partition: "efi", options: ["umask=077"] },
    { mountpoint: "/", partition: "root" },
  ],
};

export const tableOf = (disk) => JSON.parse(sh(`sfdisk --json ${disk}`)).partitiontable;

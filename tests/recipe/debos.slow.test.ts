import { execFile } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { makeDeb } from "../support/deb.ts";
import { partitionsOf, withDisk } from "../support/disk.ts";
import { serveFiles } from "../support/file-server.ts";
import { scratch } from "../support/scratch.ts";
import { busybox, cook, inRoot, onHost, place, recipeOf, sh, tableOf } from "./support.ts";
import { plainCases, variables } from "./template-cases.ts";

// Each test gives one recipe to this program and to the real debos. docs/recipes.md lists what may differ.

async function debos(directory, ...args) {
  const output = join(directory, "of-debos");
  mkdirSync(output);
  const argv = ["--disable-fakemachine", `--artifactdir=${output}`, ...args, "image.yml"];
  // After a failed image-partition, debos 1.1.1 unmounts the host's own paths, and so would make / read-only. A mount
  // namespace keeps the others, and a file that is open for writing keeps the root.
  const guard = ["--mount", "sh", "-ec", 'held=$(mktemp -p /); exec 9>"$held"; rm "$held"; exec debos "$@"', "sh"];
  const { stderr } = await promisify(execFile)("unshare", [...guard, ...argv], { cwd: directory, maxBuffer: 1 << 26 });
  return { output, stderr };
}

/** The two artifact directories: ours, and then debos's. */
async function cookWithBoth(actions, options) {
  const { directory, outputDirectory } = await cook(actions, options);
  return [outputDirectory, (await debos(directory)).output];
}

/** Type, mode, owner, link target and content of each file, by path. */
function treeOf(directory) {
  const entries = sh("find . -printf '%p\\t%y %m %U:%G %l\\n'", directory).split("\n").filter(Boolean);
  const tree = Object.fromEntries(entries.map((line) => line.split("\t")));
  const sums = sh("find . -type f -exec md5sum --zero {} +", directory).split("\0").filter(Boolean);
  for (const line of sums) tree[line.slice(34)] += line.slice(0, 32);
  return tree;
}

function unpacked(archive) {
  const directory = scratch();
  sh(`tar --extract --numeric-owner --file ${archive}`, directory);
  return directory;
}

function differences(ours, theirs) {
  const paths = Object.keys({ ...ours, ...theirs }).filter((path) => ours[path] !== theirs[path]);
  return Object.fromEntries(paths.map((path) => [path, [ours[path], theirs[path]]]));
}

test("the same rendered text", async () => {
  const body = plainCases.map(([source], index) => `# ${index}: [${source}]\n`).join("");
  const directory = place({ "image.yml": `${body}${recipeOf([onHost("true")])}` });
  const flags = ["--dry-run", "--print-recipe", ...Object.entries(variables).flatMap((pair) => ["-t", pair.join(":")])];
  const { stdout } = await runCli([...flags, "image.yml"], { directory });
  expect(stdout).toContain(`# ${plainCases.length - 1}: [`);
  expect((await debos(directory, ...flags)).stderr).toContain(stdout);
});

test("the same files from run, overlay, download, unpack, recipe and pack", async () => {
  const server = await serveFiles();
  onTestFinished(() => server.stop());
  place({ "tree/etc/a": "a", "tree/bin/b": "#!/bin/sh", "tree/c": { link: "etc/a" } }, server.directory);
  sh("chown 7:8 etc/a; chmod 2664 etc/a; tar -cJf ../a.tar.xz *; zip -qry ../a.zip *", join(server.directory, "tree"));
  const deb = makeDeb(server.directory, { name: "d", files: { "/opt/d": "d" } })
    .split("/")
    .at(-1);
  const download = (name, file, more) => ({ action: "download", name, url: `${server.url}/${file}`, ...more });
  const files = {
    "overlay/etc/secret": { content: "s", mode: 0o600 },
    "overlay/srv/link": { link: "/etc/secret" },
    "sub/script": '#!/bin/sh\necho "$@" > /script-ran; echo gone > /tmp/a\n',
    "sub/child.yml": recipeOf([
      { action: "run", chroot: true, script: "script {{ .word }} {{ .architecture }}" },
      { action: "overlay", origin: "zip", destination: "/zip" },
    ]),
  };
  const outputs = await cookWithBoth(
    [
      busybox,
      { action: "overlay", source: "overlay" },
      ...[download("zip", "a.zip", { unpack: true }), download("tar", "a.tar.xz", { unpack: true, compression: "xz" })],
      ...[download("deb", deb), download("file", "a.tar.xz", { filename: "b.tar.xz" })],
      { action: "recipe", recipe: "sub/child.yml", variables: { word: 0.5 } },
      { action: "overlay", origin: "tar", source: "etc", destination: "/etc" },
      { action: "overlay", origin: "filesystem", source: "etc/secret", destination: "/srv/copy" },
      { action: "unpack", origin: "deb" },
      onHost('tar -C "$ROOTDIR" -cf "$ARTIFACTDIR/own.tar" srv; chown 3:4 "$ROOTDIR/srv/copy"'),
      { action: "unpack", file: "own.tar" },
      inRoot("cat /usr/sbin/policy-rc.d | tail -n 1 | tr -d '\\n' > /policy; test -s /etc/resolv.conf; id -u > /id"),
      { action: "pack", file: "root.tar.bz2", compression: "bzip2" },
    ],
    { files },
  );
  const [ours, theirs] = outputs.map((output) => treeOf(unpacked(join(output, "root.tar.bz2"))));
  expect(Object.keys(ours)).toEqual(expect.arrayContaining(["./script-ran", "./zip/c", "./opt/d", "./srv/copy"]));
  const ofNspawn = ["./root", "./sbin", "./tmp", "./var", "./var/log", "./var/log/journal"];
  expect(ofNspawn).toEqual(expect.arrayContaining(Object.keys(differences(ours, theirs))));
});

const uuid = (digit) => `${digit.repeat(8)}-aaaa-4bbb-8ccc-${"d".repeat(12)}`;

test.each([
  [
    "gpt",
    [
      { name: "bios", fs: "none", start: "0%", end: "2MB", flags: ["bios_grub"] },
      { name: "efi", fs: "vfat", start: "2MB", end: "64M", flags: ["boot"], fsuuid: "1234abcd", partuuid: uuid("3") },
      {
        name: "boot",
        fs: "ext2",
        start: "64M",
        end: "100MiB",
        partlabel: "Boot",
        flags: ["legacy_boot"],
        fsuuid: uuid("2"),
      },
      {
        name: "root",
        fs: "ext4",
        start: "100MiB",
        end: "-20MB",
        parttype: uuid("4"),
        features: ["^64bit"],
        fsuuid: uuid("1"),
      },
    ],
  ],
  [
    "msdos",
    [
      { name: "bios", fs: "none", start: "2048s", end: "8191s", parttype: "da" },
      { name: "efi", fs: "vfat", start: "8192s", end: "25%", flags: ["boot", "lba"], fsuuid: "1234abcd" },
      { name: "boot", fs: "ext3", start: "25%", end: "40%", fsuuid: uuid("2") },
      { name: "root", fs: "ext4", start: "101", end: "100%", fsuuid: uuid("1") },
    ],
  ],
])("the same %s table, raw bytes and deployed files", async (partitiontype, partitions) => {
  const mountpoints = [
    { mountpoint: "/boot", partition: "boot", options: ["ro", "nodev"] },
    { mountpoint: "/", partition: "root" },
  ];
  const outputs = await cookWithBoth(
    [
      busybox,
      { action: "image-partition", imagename: "a.img", imagesize: "250MB", partitiontype, partitions, mountpoints },
      { action: "filesystem-deploy", "append-kernel-cmdline": "quiet splash" },
      onHost('chmod 644 "$ROOTDIR/etc/fstab" "$ROOTDIR/etc/kernel/cmdline"'),
      { action: "overlay", source: "blob", destination: "/boot/blob" },
      { action: "raw", origin: "filesystem", source: "/boot/blob", partition: "bios", offset: "{{ sector 3 }}" },
    ],
    { files: { blob: "A BLOB" } },
  );
  const describe = async (disk) => ({
    table: tableOf(disk).partitions.map(({ node: _, uuid, ...rest }) => ({
      ...rest,
      uuid: uuid?.match(/.*-AAAA-.*/)?.[0],
    })),
    filesystems: partitionsOf(disk).map(({ filesystem, uuid }) => [filesystem, uuid]),
    blob: readFileSync(disk).indexOf("A BLOB"),
    files: await withDisk(disk, ({ directory }) => treeOf(directory)),
  });
  const [ours, theirs] = [await describe(join(outputs[0], "a.img")), await describe(join(outputs[1], "a.img"))];
  expect(ours.files).toHaveProperty(["./etc/fstab"]);
  expect(ours).toEqual(theirs);
});

test("the same OSTree commit and deployment", async () => {
  const branch = { repository: "repo", branch: "main", "collection-id": "org.example.Tiny" };
  const kernel = "mkdir -p dev usr/lib/modules/1; echo kernel > usr/lib/modules/1/vmlinuz; mv etc usr/etc";
  const partitions = [{ name: "root", fs: "ext4", start: "1MiB", end: "100%", fsuuid: uuid("1") }];
  const mountpoints = [{ mountpoint: "/", partition: "root" }];
  const record = [
    'cd "$ROOTDIR"; exec > "$ARTIFACTDIR/seen"; ostree ls --repo=ostree/repo --recursive --checksum origin:main',
    "for key in ostree.ref-binding ostree.collection-binding a; do ostree show --repo=ostree/repo --print-metadata-key=$key origin:main; done",
    "sort ostree/repo/config; cat ostree/deploy/tiny/deploy/*.origin ostree/deploy/tiny/deploy/*/etc/fstab",
    "grep -h ^options boot/loader/entries/* | tr ' ' '\\n' | sort; ls",
  ];
  const outputs = await cookWithBoth([
    busybox,
    onHost(`cd "$ROOTDIR"; ${kernel}; ostree init --mode=archive --repo="$ARTIFACTDIR/repo"`),
    { action: "ostree-commit", ...branch, subject: "first", metadata: { a: "b" } },
    onHost('rm -r "${ROOTDIR:?}"/*; mkdir "$ROOTDIR/boot"'),
    {
      action: "image-partition",
      imagename: "a.img",
      imagesize: "64MiB",
      partitiontype: "gpt",
      partitions,
      mountpoints,
    },
    {
      action: "ostree-deploy",
      ...branch,
      os: "tiny",
      remote_repository: "https://example.org/repo",
      "append-kernel-cmdline": "quiet",
    },
    onHost(record.join("\n")),
  ]);
  const [ours, theirs] = outputs.map((output) => readFileSync(join(output, "seen"), "utf8"));
  expect(ours).toContain("/usr/bin/busybox");
  expect(ours).toBe(theirs);
});

test("the same Debian from debootstrap and apt", async () => {
  const outputs = await cookWithBoth([
    { action: "debootstrap", suite: "trixie", variant: "minbase", components: ["main", "contrib"] },
    { action: "apt", packages: ["less", "netbase"] },
    { action: "pack", file: "root.tar", compression: "none" },
  ]);
  const roots = outputs.map((output) => unpacked(join(output, "root.tar")));
  const [ours, theirs] = roots.map((root) => sh("dpkg-query --admindir=var/lib/dpkg --show", root));
  expect(ours).toMatch(/^less\t/m);
  expect(ours).toBe(theirs);
  const listed = /^\.\/(etc\/hostname|var\/log\/.*|var\/cache\/ldconfig\/aux-cache)$/;
  expect(Object.keys(differences(...roots.map(treeOf))).filter((path) => !listed.test(path))).toEqual([]);
});

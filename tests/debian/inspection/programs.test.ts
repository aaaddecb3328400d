import { execFileSync } from "node:child_process";
import { chownSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { askPrograms } from "../../../src/debian/inspection/inspect.ts";
import { Host } from "../../../src/host/host.ts";
import { Root } from "../../../src/host/root.ts";
import { place } from "../../recipe/support.ts";
import { newDirectory } from "../../support/directory.ts";
import { recordingLog } from "../../support/log.ts";
import { scratch } from "../../support/scratch.ts";

const run = (program, ...args) => execFileSync(program, args, { encoding: "utf8", stdio: "pipe" });
const kernel = "6.12.1-test";

/** A tree with this host's own sshd, systemctl and modprobe, and a kernel whose modules hold only their descriptions. */
let programs;
beforeAll(() => {
  programs = newDirectory();
  const binaries = ["/usr/sbin/sshd", "/usr/bin/ssh-keygen", "/usr/bin/systemctl", "/sbin/modprobe", "/bin/sh"];
  const libraries = run("ldd", ...binaries).match(/\/\S+(?= \(0x)/g);
  const helpers = run("find", "/usr/lib/openssh", "-name", "sshd-*").split("\n").filter(Boolean);
  run("cp", "--dereference", "--parents", ...new Set([...binaries, ...libraries, ...helpers]), programs);
  mkdirSync(join(programs, "dev"));
  run("cp", "--archive", "/dev/null", "/dev/urandom", join(programs, "dev"));
  const modules = {
    xfs: "alias=fs-xfs\0",
    btrfs: "alias=fs-btrfs\0",
    exfat: "alias=fs-exfat\0softdep=pre: nls\0",
    nls: "",
  };
  for (const [name, information] of Object.entries(modules)) {
    const module = join(programs, `lib/modules/${kernel}/${name}.ko`);
    place({ [`lib/modules/${kernel}/${name}.ko`]: `license=GPL\0${information}` }, programs);
    run("objcopy", "-I", "binary", "-O", "elf64-little", "--rename-section", ".data=.modinfo", module);
  }
  run("depmod", "--basedir", programs, kernel);
});
afterAll(() => rmSync(programs, { recursive: true }));

const key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoqKLsabgH5C9okWi0dh2l9GKJl\n";
const hash = "$y$j9T$salt$hash";
const units = "etc/systemd/system";
const masked = (unit) => ({ [`${units}/${unit}`]: { link: "/dev/null" } });
const installed = (unit, text = "") => ({
  [`lib/systemd/system/${unit}`]: `${text}\n[Install]\nWantedBy=multi-user.target\n`,
});
const link = (unit) => `${units}/multi-user.target.wants/${unit}`;
const enabled = (unit, text) => ({ ...installed(unit, text), [link(unit)]: { link: `/lib/systemd/system/${unit}` } });
const sshd = (text) => ({ "etc/ssh/sshd_config.d/own.conf": `${text}\n` });
const shadow = ({ root = "*", dana = "!", lastDay = "" }) => ({
  "etc/shadow": `root:${root}:1::::::\ndana:${dana}:1:::::${lastDay}:\nbackup:${hash}:1::::::\n`,
});

/** dana has a key. backup has a password, but no shell. */
const sound = {
  "lib/systemd/systemd": "#!",
  "bin/login": "#!",
  [`boot/vmlinuz-${kernel}`]: "",
  "etc/passwd":
    "root:x:0:0::/root:/bin/sh\nsshd:x:100:100::/:/bin/false\nbackup:x:34:34::/:/usr/sbin/nologin\ndana:x:1000:1000::/home/dana:/bin/sh\n",
  "etc/group": "root:x:0:\nstaff:x:50:dana\ndana:x:1000:\n",
  ...shadow({}),
  "etc/ssh/sshd_config": "UsePAM yes\nKbdInteractiveAuthentication no\nInclude /etc/ssh/sshd_config.d/*.conf\n",
  "home/dana/.ssh/authorized_keys": key,
  "run/lock": "",
  ...enabled("ssh.service", "[Service]\nExecStart=/usr/sbin/sshd -D"),
  ...installed("getty@.service", "[Service]\nExecStart=-/sbin/agetty - $TERM"),
};
const noKey = { "home/dana/.ssh/authorized_keys": null };
const sshOff = { [link("ssh.service")]: null };
const noConsole = masked("getty.target");
const cloudInit = { ...noKey, "usr/bin/cloud-init": "#!", ...enabled("cloud-init.service") };
const dropbear = { "usr/sbin/dropbear": "#!", ...enabled("dropbear.service") };

/** `null` takes a file away. */
function treeWith(files) {
  const tree = join(scratch(), "tree");
  run("cp", "--archive", "--link", programs, tree);
  run("chmod", "755", tree);
  const entries = Object.entries({ ...sound, ...files });
  place(Object.fromEntries(entries.filter(([, file]) => file !== null)), tree);
  for (const [path, file] of entries) {
    if (file === null) rmSync(join(tree, path), { force: true });
    else if (file.uid) chownSync(join(tree, path), file.uid, 0);
  }
  return tree;
}

const findingsIn = (tree, asked = {}) =>
  askPrograms(new Root(new Host(recordingLog()), tree), { boots: true, sshd: false, sudo: false, ...asked });
const problemsOf = async (files, asked) =>
  (await findingsIn(treeWith(files), asked)).map(({ problem, fix }) => `${problem}; fix: ${fix}`);

describe("logins", () => {
  test.each([
    ["no user has a password or an SSH key", noKey],
    ["no user has a password or an SSH key", { "home/dana/.ssh/authorized_keys": `# ${key}` }],
    ["dana has an SSH key, but the image has no SSH server", { "usr/sbin/sshd": null, ...sshOff }],
    ["dana has an SSH key, but no SSH server is enabled", sshOff],
    ["no SSH server is enabled", { ...masked("ssh.service"), ...enabled("ssh.socket") }],
    ["PubkeyAuthentication no", sshd("Match Group staff\nPubkeyAuthentication no")],
    ["AuthorizedKeysFile leaves out /home/dana/.ssh/authorized_keys", sshd("AuthorizedKeysFile /etc/keys/%u")],
    ["AllowUsers leaves the account out", sshd("AllowUsers admin dan")],
    ["AllowGroups leaves the account out", sshd("AllowGroups ssh-users")],
    ["DenyGroups shuts the account out", sshd("DenyGroups sta*")],
    ["asks for a password too", sshd("AuthenticationMethods publickey,password")],
    ["refuses a locked account", { "etc/ssh/sshd_config": "UsePAM no\n" }],
    ["the account has expired", shadow({ dana: hash, lastDay: "1" })],
    ["dana may not read", { "home/dana/.ssh/authorized_keys": { content: key, mode: 0o600 } }],
    ["another user may change", { "home/dana/.ssh/authorized_keys": { content: key, uid: 34 } }],
    ["PermitRootLogin no", { ...noKey, "root/.ssh/authorized_keys": key, ...sshd("PermitRootLogin no") }],
    ["the console has no login prompt", { ...noKey, ...shadow({ root: hash }), ...noConsole }],
    [
      "PasswordAuthentication no",
      { ...noKey, ...shadow({ dana: hash }), "bin/login": null, ...sshd("PasswordAuthentication no") },
    ],
    ["cloud-init brings SSH keys, but no SSH server is enabled", { ...cloudInit, ...sshOff }],
    ["PubkeyAuthentication no", { ...cloudInit, ...sshd("PubkeyAuthentication no\nPasswordAuthentication no") }],
    ["no user has", { ...cloudInit, "etc/cloud/cloud-init.disabled": "" }],
    ["no user has", { ...cloudInit, ...masked("cloud-init.service") }],
    ["no user has", { ...noKey, "usr/sbin/sssd": "#!", ...installed("sssd.service") }],
    ["no user has", { ...noKey, [`${units}/getty@tty1.service.d/a.conf`]: "[Service]\nTTYVTDisallocate=no\n" }],
  ])("nobody gets in: %s (%#)", async (reason, files) => {
    const problems = await problemsOf(files);
    expect(problems).toEqual([expect.stringMatching(/^nobody can log in: /)]);
    expect(problems[0]).toContain(reason);
  });

  test.each([
    ["a key", {}],
    ["a private key file of her own", { "home/dana/.ssh/authorized_keys": { content: key, mode: 0o600, uid: 1000 } }],
    ["a password on the console", { ...noKey, ...sshOff, ...shadow({ root: hash }) }],
    ["a password over SSH", { ...noKey, ...noConsole, ...shadow({ dana: hash }) }],
    [
      "a key in another file",
      { ...noKey, "srv/1000/keys": key, ...sshd("Match User dana\nAuthorizedKeysFile /srv/%U/keys") },
    ],
    ["a certificate", { ...noKey, ...sshd("TrustedUserCAKeys /etc/ssh/ca.pub") }],
    ["a command's keys", { ...noKey, ...sshd("AuthorizedKeysCommand /bin/sh\nAuthorizedKeysCommandUser sshd") }],
    ["lists that admit her", sshd("AllowUsers admin d?n*@10.*\nAllowGroups staff\nDenyUsers dana@10.1.*")],
    ["some networks", sshd("PubkeyAuthentication no\nMatch Address 10.0.0.0/8\nPubkeyAuthentication yes")],
    ["a socket", { ...sshOff, ...enabled("ssh.socket") }],
    ["a unit that wants sshd", { ...sshOff, ...enabled("remote.target", "[Unit]\nWants=ssh.service") }],
    ["another unit's sshd", { ...sshOff, ...enabled("door.service", "[Service]\nExecStart=/usr/sbin/sshd -D -p 2") }],
    ["Dropbear", { ...sshOff, ...dropbear, ...sshd("PubkeyAuthentication no") }],
    ["cloud-init", { ...cloudInit, ...sshd("AllowUsers made-later") }],
    ["a directory of users", { ...noKey, "usr/sbin/sssd": "#!", ...enabled("sssd.service") }],
    [
      "an automatic login",
      { ...noKey, [`${units}/getty@.service.d/a.conf`]: "[Service]\nExecStart=\nExecStart=agetty -a dana\n" },
    ],
  ])("someone gets in with %s", async (_way, files) => {
    expect(await problemsOf(files)).toEqual([]);
  });
});

test("settings that sshd refuses are named, and nothing else is guessed from them", async () => {
  expect(await problemsOf(sshd("NoSuchOption yes"), { sshd: true })).toEqual([
    expect.stringMatching(/^sshd refuses its settings.*own.conf.*NoSuchOption/),
  ]);
});

test.each([
  [{}, 1],
  [{ "etc/default/dropbear": "#DROPBEAR_PORT=22\nDROPBEAR_PORT=2222\n" }, 0],
  [sshd("Port 2222"), 0],
  [sshd("Port 2222\nListenAddress 0.0.0.0:22"), 1],
])("OpenSSH and Dropbear with %j share %d ports", async (files, count) => {
  expect(await problemsOf({ ...dropbear, ...files }, { boots: false })).toEqual(
    Array(count).fill(expect.stringContaining("both listen on port 22")),
  );
});

describe("the modules of fstab's filesystems", () => {
  const fstab = `UUID=a / ext4 defaults\nUUID=b /srv xfs defaults\nUUID=c /media exfat nofail
UUID=d /mnt btrfs noauto\n# UUID=e /old btrfs defaults\nbucket /s3 fuse.s3fs _netdev\n`;
  const withRules = (rules, more) =>
    problemsOf({ "etc/fstab": fstab, "etc/modprobe.d/cis.conf": `${rules}\n`, ...more });

  test.each([
    ["install xfs /bin/false", /needs xfs for \/srv, .*not finish its boot.*\/etc\/modprobe.d\/cis.conf$/],
    ["blacklist xfs", /needs xfs .*cis.conf$/],
    ["alias fs-xfs off", /needs xfs .*\/etc\/modprobe.d$/],
    ["install nls /bin/true", /needs exfat for \/media, .*will not be mounted/],
  ])("%s is found", async (rules, message) => {
    expect(await withRules(rules)).toEqual([expect.stringMatching(message)]);
  });

  test("a block on the kernel's command line is found", async () => {
    expect(await withRules("", { "boot/grub/grub.cfg": "linux /vmlinuz module_blacklist=floppy,xfs ro" })).toEqual([
      expect.stringMatching(/needs xfs .*the kernel's command line$/),
    ]);
  });

  test.each(["install btrfs /bin/true", "blacklist ext4", "install xfs /bin/prepare; modprobe --ignore-install xfs"])(
    "%s does no harm",
    async (rules) => expect(await withRules(rules)).toEqual([]),
  );
});

test("the questions leave every file as it was", async () => {
  const tree = treeWith({ "etc/fstab": "UUID=b /srv xfs defaults\n", "etc/resolv.conf": "nameserver 10.0.0.1\n" });
  const listing = () => run("find", tree, "-type", "d", "-print", "-o", "-printf", "%p %m %s %T@\n").split("\n").sort();
  const before = listing();
  expect(await findingsIn(tree, { sshd: true })).toEqual([]);
  expect(listing()).toEqual(before);
});

import { existsSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { build, tryBuild } from "../../support/cli.ts";
import { run, workshop } from "../../support/workshop.ts";

const shop = workshop();
const key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIE0123456789abcdefghijklmnopqrstuvwxyzABCDEF ops";

const manifest = (system) => `name: declared
provider: rootfs
bootstrapper: { variant: minbase }
packages: [systemd, ca-certificates, openssh-server, libcap2-bin]
system:
  release: 13
  timezone: Asia/Tokyo
  hostname: box.example.org
${system}`;

/** admin_user brings in sudo, so that this starts from the cached system of the full manifest. */
const failing = (system) => `${manifest(system)}plugins: { admin_user: { username: admin } }\n`;

const full = manifest(`  groups: { app: { gid: 2000 } }
  users:
    ops: { sudo: true, password: planted-password, ssh_keys: ["${key}"] }
    app: { uid: 1000, group: app, groups: [adm], home: /srv/app }
    daemon2: { system: true }
  services: { enable: [app], disable: [ssh.service], mask: [fstrim.timer] }
  scripts:
    - |
      echo "\${HOME} {name} $(hostname) \${NPM_TOKEN:-none}" > /srv/note
      cp /bin/true /usr/local/bin/capable && setcap cap_net_raw+ep /usr/local/bin/capable
      rm /etc/machine-id
    - { file: with-secret.sh, env: { LEVEL: 2 }, secrets: [NPM_TOKEN] }
plugins:
  file_copy:
    files:
      - { dst: /etc/systemd/system/app.service, content: "[Service]\\nExecStart=/opt/gone\\n[Install]\\nWantedBy=default.target\\n" }
      - { dst: /etc/skel/.config/own, content: "skeleton\\n" }
      - { dst: /etc/skel/.profile, content: "new\\n" }
      - { dst: /srv/app/.profile, content: "app's own\\n" }
      - { dst: /usr/local/share/ca-certificates/own.crt, src: own.crt }
      - { dst: /etc/ssh/sshd_config.d/own.conf, content: "PermitRootLogn no\\n" }
      - { dst: /etc/sudoers.d/broken, content: "ops ALL\\n", permissions: "0440" }
  commands:
    commands:
      - [chroot, "{root}", useradd, --create-home, late]
      - ["echo passed >{root}/tmp/file"]
      - [chroot, "{root}", cp, /tmp/file, /srv/passed]
`);

let built;
let root;
beforeAll(async () => {
  shop.write({ "with-secret.sh": '#!/bin/sh\necho "$LEVEL ${#NPM_TOKEN}" >/srv/secret; echo "token $NPM_TOKEN"\n' });
  const certificate = ["-subj", "/CN=Own", "-keyout", shop.path("own.key"), "-out", shop.path("own.crt")];
  run("openssl", "req", "-x509", "-nodes", "-newkey", "ed25519", ...certificate);
  built = await build(full, {
    directory: shop.directory,
    args: ["--secret", "NPM_TOKEN"],
    env: { NPM_TOKEN: "planted-token" },
  });
  root = await shop.enter(built.artifact("rootfs"));
});

test("the accounts are as declared, and a number is given before the free ones", async () => {
  expect(await root.sh("id app; id -u ops; getent passwd daemon2 | cut -d: -f6,7")).toBe(
    "uid=1000(app) gid=2000(app) groups=2000(app),4(adm)\n1001\n/nonexistent:/usr/sbin/nologin",
  );
  expect(await root.read("/home/ops/.ssh/authorized_keys")).toBe(`${key}\n`);
  expect(await root.read("/etc/shadow")).toMatch(/^ops:\$y\$/m);
  expect(await root.read("/etc/sudoers.d/99_ops")).toContain("NOPASSWD");
});

test("a script runs as typed, and a secret reaches only the one that names it", async () => {
  expect(await root.sh("cat /srv/note /srv/secret")).toBe("/root {name} box.example.org none\n2 13");
  expect(built.log()).toContain("token ***");
  expect(built.log()).not.toContain("planted");
});

test("the units are set", async () => {
  const states = await root.sh("systemctl --root=/ is-enabled app ssh fstrim.timer || true");
  expect(states.split("\n")).toEqual(["enabled", "disabled", "masked"]);
});

test("what is derived follows the user's files, and spares the user's own", async () => {
  expect(await root.read("/etc/ssl/certs/ca-certificates.crt")).toContain(
    await root.read("/usr/local/share/ca-certificates/own.crt"),
  );
  expect(await root.sh("cat /home/ops/.profile /home/late/.profile /srv/app/.profile")).toBe("new\nnew\napp's own");
  expect(await root.sh("stat -c %U /home/ops/.config /srv/app/.config/own")).toBe("ops\napp");
  expect(built.log().match(/Running \S+, since/g)).toEqual(["Running update-ca-certificates, since"]);
});

test("commands work as ever, and the system is whole afterwards", async () => {
  expect(await root.sh("cat /srv/passed; readlink /etc/localtime; wc -c </etc/machine-id")).toBe(
    "passed\n/usr/share/zoneinfo/Asia/Tokyo\n0",
  );
  const listing = run(
    "tar",
    "--list",
    "-vv",
    "--xattrs",
    "--xattrs-include=*",
    "--file",
    built.artifact("rootfs"),
    "./usr/local/bin/capable",
  );
  expect(listing).toMatch(/root\/root|0\/0/);
  expect(listing).toContain("security.capability");
  expect(existsSync(await root.resolve("/run/bootstrap-vz-script"))).toBe(false);
});

test("the inspection names what would fail on the machine", () => {
  expect(built.stderr.match(/(?<=In the image, ).*/g)).toEqual([
    "app.service is enabled, but its program /opt/gone is missing",
    expect.stringMatching(/^sshd refuses its settings.*own.conf.*PermitRootLogn/),
    expect.stringMatching(/^sudo refuses its rules.*sudoers.d\/broken/),
  ]);
});

test.each([
  [
    "  scripts:\n    - |\n      true\n      false | true\n      touch /not-reached\n",
    "image.yml:12: the script exited with status 1",
  ],
  ["  services: { enable: [shh] }\n", /image.yml:9: the image has no unit shh.service\s+fix: write ssh.service/],
  ["  users: { a: { groups: [dokcer] } }\n", "the group dokcer, which the image does not have"],
])("a fault names its place: %#", async (system, message) => {
  const { status, stderr } = await tryBuild(failing(system));
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
});

test("locks stay locks, a pinned service stays one, and what comes before the packages is kept", async () => {
  const early = `  users:
    root: { password: "*" }
    ops: { password: "!" }
    cache: { uid: 500, group: _ssh }
  scripts:
    - { run: "mkdir /home/ops; echo '192.0.2.7 db' >>/etc/hosts", before_packages: true }
`;
  const { artifact } = await build(manifest(early));
  const { sh } = await shop.enter(artifact("rootfs"), "early");
  expect(await sh("grep -E '^(root|ops):' /etc/shadow | cut -d: -f2")).toBe("*\n!");
  expect(await sh("getent passwd cache | cut -d: -f7; id -gn cache; id -g ops")).toBe("/usr/sbin/nologin\n_ssh\n1000");
  expect(await sh("stat -c %U /home/ops /home/ops/.bashrc; grep -c db /etc/hosts")).toBe("ops\nops\n1");
});

test.each(["#!/bin/bash -", "#!/usr/bin/env -S bash --norc -x"])(
  "a script under %s stops at a failure",
  async (line) => {
    const { stderr } = await tryBuild(failing(`  scripts: [${JSON.stringify(`${line}\nfalse\ntrue`)}]\n`));
    expect(stderr).toContain("the script exited with status 1");
  },
);

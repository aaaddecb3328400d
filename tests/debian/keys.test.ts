import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { passwordSignOf } from "../../src/debian/keys/harmless.ts";
import { place } from "../recipe/support.ts";
import { contentOfEntries } from "../support/cache.ts";
import { inImage } from "../support/tiny.ts";
import { greeter, startDistribution } from "./distribution.ts";

/** A shell command that writes a file, whose content the script itself does not hold. */
const making = (path, mode = "600") =>
  `mkdir -p ${join(path, "..")}; echo made-$((6 * 7)) >${path}; chmod ${mode} ${path}`;
const pem = "echo '-----BEGIN PRIVATE' 'KEY-----'";
const installing = (postinst, files) => startDistribution([greeter("1.0", { scripts: { postinst }, files })]);

test.each([
  ["/opt/agent/token", making("/opt/agent/token")],
  ["/boot/disk.key", making("/boot/disk.key", "440")],
  ["/usr/local/closed/key", `${making("/usr/local/closed/key", "644")}; chmod 750 /usr/local/closed`],
  ["/usr/local/open.pem", `${making("/usr/local/open.pem", "644")}; ${pem} >>/usr/local/open.pem`],
])("%s, which a package made, is in no cache entry and is named in a warning", async (path, postinst) => {
  const { build, cacheEntries } = await installing(postinst);
  const built = await build({ plugins: inImage(`chmod u-w ${path}`) });
  expect(built.read(path)).toContain("made-42");
  expect(built.stderr).toContain(`system layer is not cached, because ${path} may hold a private key`);
  expect(built.stderr).toContain(`All machines made from this image will share ${path},`);
  expect(contentOfEntries(cacheEntries).includes("made-42")).toBe(false);
});

test("what a package ships or copies, its logs and the user's own files are no secrets", async () => {
  const files = { "/etc/shipped": { content: "-----BEGIN PRIVATE KEY-----\n", mode: 0o600 } };
  const { build } = await startDistribution([
    greeter("1.0", {
      files,
      scripts: {
        postinst: `cat /etc/shipped >/etc/copy; chmod 600 /etc/copy; ${making("/var/log/greeter")}`,
        conffiles: "/etc/shipped\n",
      },
    }),
  ]);
  const src = join(place({ own: "-----BEGIN OWN PRIVATE KEY-----\n" }), "own");
  const plugins = {
    file_copy: { files: [{ src, dst: "/etc/own", permissions: "600" }] },
    ...inImage(`${making("/etc/app.conf")}; ${making("/opt/unpacked")}; busybox touch -d 2001-01-01 /opt/unpacked`),
  };
  for (const source of ["miss", "local"]) {
    const built = await build({ plugins });
    expect([built.lookups.system, built.stderr.match(/.*warning.*/gi)]).toEqual([source, null]);
  }
});

test("a private key that a command makes is named, also on a cached system", async () => {
  const { build } = await startDistribution();
  await build();
  const built = await build({ plugins: inImage(`${pem} >/etc/tls.key`) });
  expect([built.lookups.system, built.stderr]).toEqual(["local", expect.stringContaining("will share /etc/tls.key")]);
});

test("a key that can be made again costs no cache, is there for the commands, and stays only if it is the user's", async () => {
  const key = "/etc/dropbear/dropbear_rsa_host_key";
  const dropbearkey = { content: '#!/bin/sh\numask 077; echo "made-$((6 * 7))" >"$4"\n', mode: 0o755 };
  const files = { "/usr/bin/dropbearkey": dropbearkey, "/etc/dropbear": {} };
  const { build, cacheEntries } = await installing(`dropbearkey -t rsa -f ${key}`, files);
  for (const source of ["miss", "local"]) {
    const built = await build({ plugins: inImage(`test -s ${key}`) });
    const warnings = [expect.stringContaining("Dropbear's host keys are removed, and the image has no systemd")];
    expect([built.status, built.lookups.system, built.stderr.match(/.*warning.*/gi)]).toEqual([0, source, warnings]);
    expect([key, ".bootstrap-vz-keys"].filter((path) => existsSync(join(built.tree, path)))).toEqual([]);
  }
  expect(contentOfEntries(cacheEntries).includes("made-42")).toBe(false);
  expect((await build({ plugins: inImage(`echo mine >${key}`) })).read(key)).toBe("mine\n");
});

test("a key that stays in the image is named on a cache hit too", async () => {
  const key = "/etc/bind/rndc.key";
  const files = { "/usr/sbin/rndc-confgen": { content: `#!/bin/sh\n${making(key)}\n`, mode: 0o755 } };
  const account = "echo bind:x:100:100::/:/bin/false >>/etc/passwd; echo bind:x:100: >>/etc/group";
  const { build } = await installing(`${account}; rndc-confgen -a`, files);
  for (const source of ["miss", "local"]) {
    const built = await build();
    expect([built.lookups.system, built.stderr]).toEqual([source, expect.stringContaining(`will share ${key},`)]);
  }
});

test.each([
  ['# INBOUND\n\n*\thostname\t""\t*\nguest\thostname\t"*"\t-\n#\t*\tpassword\n', false],
  ['*\thostname\t""\t*\nuser * secret\n', true],
  ['  "a user" "" "secret" *\n', true],
])("ppp's secrets file %j holds a password: %s", (content, holdsOne) => {
  expect(passwordSignOf("/etc/ppp/pap-secrets").test(content)).toBe(holdsOne);
});

test.each([
  ["/etc/passwd-", "root:x:0:0::/root:/bin/sh\n", false],
  ["/etc/group-", "root:x:0:\nadm:*:4:\nusers::100:\n", false],
  ["/etc/group-", "root:x:0:\nstaff:abJnggxhB/yWI:50:\n", true],
  ["/etc/passwd-", "root:$6$salt$hash:0:0::/root:/bin/sh\n", true],
])("the backup %s with %j holds a password: %s", (path, content, holdsOne) => {
  expect(passwordSignOf(path).test(content)).toBe(holdsOne);
});

import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { greeter, startDistribution } from "../../debian/distribution.ts";
import { place, sh } from "../../recipe/support.ts";
import { faultsOf, planOf } from "../../support/plan.ts";
import { smallDebian } from "../../support/tiny.ts";

const container = { name: "box", provider: "docker", system: { release: "trixie" } };
const copying = (manifest, ...files) => ({ ...manifest, plugins: { file_copy: { files } } });
const warningsOf = async (manifest) => (await planOf(manifest)).warnings.map(({ problem }) => problem);
const warningLines = ({ stderr }) => stderr.split("\n").filter((line) => /image\.yml:\d+/.test(line));

describe("planning", () => {
  test.each([
    ["a disk", smallDebian, ["/run", "/run", "/tmp", "/var/tmp"]],
    ["LXC", { ...container, provider: { name: "rootfs", lxc: true } }, ["/run", "/run", "/tmp", "/var/tmp"]],
    ["a container", container, ["/tmp", "/var/tmp"]],
  ])("warns of the places that %s does not keep", async (_, manifest, lost) => {
    const paths = ["/run/a", "var/run/b", "/srv/../tmp/c", "/var/tmp/d", "/runner/e", "/var/running", "/srv/tmp/f"];
    const warnings = await warningsOf(copying(manifest, ...paths.map((dst) => ({ dst, content: "" }))));
    expect(warnings.map((problem) => /put into (\S+)/.exec(problem)[1])).toEqual(lost);
  });

  test("does not warn of a file that is there for a script", async () => {
    const manifest = { ...smallDebian, system: { release: "trixie", scripts: ["sh /tmp/setup.sh"] } };
    expect(await warningsOf(copying(manifest, { dst: "/tmp/setup.sh", content: "" }))).toEqual([]);
  });

  test.each([
    [{ strip_components: 1 }, /only an archive/],
    [{ template: true, content: undefined, src: "/" }, /a template is content, or one text file/],
    [{ template: true, content: undefined, src: "/bin/sh" }, /not UTF-8 text/],
    [{ chown: "a:b:c" }, /chown/],
    [{ chown: "kim:kim", before_packages: true }, /made after the packages/],
  ])("refuses %j", async (keys, problem) => {
    const manifest = { ...container, system: { release: "trixie", users: { kim: {} } } };
    const faults = await faultsOf(copying(manifest, { dst: "/a", content: "", ...keys }));
    expect(faults.map((fault) => fault.problem)).toEqual([expect.stringMatching(problem)]);
  });
});

test("a build fills templates, gives archives to their owners, and warns of what will not work in the image", async () => {
  const directory = place({
    "app-2/bin/app": "#!/bin/sh\n",
    "run.in": "#!/bin/sh\necho {x-role} {system.release} $HOME {a,b}\n",
    "overlay/tmp/seed": "lost",
    "overlay/usr/local/bin/tool": "#!/bin/sh\r\necho\r\n",
    "overlay/srv/windows.txt": "one\r\ntwo\r\n",
  });
  sh("tar --owner=:1500 --group=:1500 -czf app.tgz app-2; mkdir overlay/$(printf '\\351')", directory);
  const unpacked = (dst, more) => ({ src: "app.tgz", dst, unpack: true, strip_components: 1, ...more });
  const files = [
    { dst: "/etc/passwd", content: "root:x:0:0::/root:/bin/sh\nkim:x:1500:1600::/home/kim:/bin/sh\n" },
    { dst: "/etc/group", content: "root:x:0:\nstaff:x:50:\n" },
    unpacked("/usr"),
    unpacked("/home/kim"),
    unpacked("/opt/root", { chown: "root" }),
    unpacked("/opt/kim", { chown: "kim" }),
    { src: "app-2", dst: "/opt/copied", chown: "kim:staff" },
    { src: "overlay", dst: "/" },
    { src: "run.in", dst: "/srv/", template: true },
    { content: "{name}", dst: "/srv/filled", template: true },
    { content: "{name}", dst: "/srv/typed" },
  ];
  const { build } = await startDistribution();
  const built = await build({ "x-role": "web", plugins: { file_copy: { files } } }, [], { directory });
  expect(built.read("/srv/windows.txt")).toBe("one\r\ntwo\r\n");
  expect(sh("stat -c %u:%g usr/bin usr/bin/app opt/root/bin opt/kim/bin/app opt/copied/bin/app", built.tree)).toBe(
    "0:0\n1500:1500\n0:0\n1500:1600\n1500:50\n",
  );
  expect(sh("cd srv; test -x run.in; cat run.in filled typed", built.tree)).toBe(
    "#!/bin/sh\necho web trixie $HOME {a,b}\nsmall{name}",
  );
  expect(warningLines(built)).toEqual([
    expect.stringContaining("app.tgz lets uid 1500 (kim) change /usr/bin/app. Add chown"),
    expect.stringContaining("will not have /tmp/seed"),
    expect.stringContaining("keeps /usr/local/bin/tool from running"),
  ]);

  const refused = await build({ plugins: { file_copy: { files: [unpacked("/opt", { chown: "nemo" })] } } }, [], {
    directory,
  });
  expect(refused.result.failure.problem).toMatch(/^\S*image\.yml:\d+: the image has no user nemo/);
});

test("a container keeps what packages, scripts and copies put into /run, also from the cache", async () => {
  const { build } = await startDistribution([greeter("1.0", { scripts: { postinst: "mkdir -m 750 /run/greeter" } })]);
  const scripts = [{ run: "#!/bin/sh\necho cached >/run/cached", cache: true }, "#!/bin/sh\nmkdir /run/plain"];
  const changes = {
    system: { release: "trixie", locale: "C", scripts },
    plugins: { file_copy: { files: [{ dst: "/run/app/copied", content: "" }] } },
  };
  for (const source of ["miss", "local"]) {
    const built = await build(changes);
    expect(built.read("/run/cached")).toBe("cached\n");
    expect(built.lookups).toMatchObject({ system: source, "script-1": source });
    expect(readdirSync(`${built.tree}/run`)).toEqual(["app", "cached", "greeter", "lock", "plain"]);
    expect(sh("stat -c %a run/greeter run/lock", built.tree)).toBe("750\n1777\n");
  }
});

import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { greeter, startDistribution } from "../debian/distribution.ts";
import { contentOfEntries, filesIn } from "../support/cache.ts";
import { runCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { inImage } from "../support/tiny.ts";
import { run, sha256Of } from "../support/workshop.ts";

const installing = (postinst) => startDistribution([greeter("1.0", { scripts: { postinst } })]);
const baseFiles = { name: "base-files", files: { "/etc/os-release": "VERSION_CODENAME=trixie\n" } };
const system = (more) => ({ system: { release: "trixie", locale: "C", ...more } });

test("a flipped bit in any entry gives a warning and the right image", async () => {
  const { build, cacheEntries } = await startDistribution();
  const withEpoch = { env: { SOURCE_DATE_EPOCH: "1700000000" } };
  const right = sha256Of((await build({}, [], withEpoch)).artifact("rootfs"));
  const flip = (prefixes, share) =>
    prefixes
      .flatMap((prefix) => filesIn(cacheEntries, prefix))
      .map((file) => {
        const content = readFileSync(file);
        content[Math.floor(share * (content.length - 1))] ^= 0x10;
        writeFileSync(file, content);
        return basename(file);
      });

  for (const share of [0, 0.5, 1]) {
    const damaged = flip([""], share);
    expect(new Set(damaged.map((name) => /^[a-z]+(-step)?/.exec(name)[0]))).toEqual(
      new Set(["ingredients", "inventory", "layer", "lists", "package", "resolution", "resolution-step"]),
    );
    const built = await build({}, [], withEpoch);
    expect(damaged.filter((name) => !built.stderr.includes(`${name} is damaged`))).toEqual([]);
    expect(sha256Of(built.artifact("rootfs"))).toBe(right);
  }
  flip(["layer"], 0.7);
  const built = await build({}, [], withEpoch);
  expect([built.stderr.includes("is damaged"), sha256Of(built.artifact("rootfs"))]).toEqual([true, right]);
});

test("a package history without a seal, as earlier releases wrote it, is still read", async () => {
  const { build, mirror, cacheEntries } = await startDistribution();
  await build();
  const [history] = filesIn(cacheEntries, "inventory-");
  writeFileSync(history, JSON.stringify({ format: 1, versions: { apt: "1.0", dpkg: "1.22.0", greeter: "0.9" } }));
  mirror.publish([greeter("1.1")]);
  const { result, stderr } = await build();
  expect(result.packageChanges.upgraded).toEqual([{ name: "greeter", from: "0.9", to: "1.1" }]);
  expect(stderr).not.toContain("damaged");
});

test("a cached build has a package's holes and flags", async () => {
  const files = { "/usr/bin/chattr": { from: "/usr/bin/chattr" } };
  for (const path of run("ldd", "/usr/bin/chattr").match(/\/\S+lib(e2p|com_err)\S+/g)) files[path] = { from: path };
  const postinst = "mkdir /data; busybox truncate -s 64M /data/db; echo >/data/log; chattr +a /data/log";
  const { build } = await startDistribution([greeter("1.0", { files, scripts: { postinst } })]);
  const commands = { commands: [["cd {root}/data; (du -k db; lsattr log) >../seen"]] };
  for (const source of ["miss", "local"]) {
    const built = await build({ plugins: { commands } });
    expect([built.lookups.system, built.read("/seen")]).toEqual([source, expect.stringMatching(/^0\tdb\n-+a-/)]);
  }
});

test("nothing is cached on top of a saved system, which no key covers", async () => {
  const { build, cacheEntries } = await startDistribution([greeter("1.0", { depends: "base-files" }), baseFiles]);
  const saved = await build({ plugins: { prebootstrapped: {} } }, ["--no-cache"]);
  const image = saved.artifact("archive");
  expect((await build({ plugins: { prebootstrapped: { image } } })).read("/usr/share/greeter/version")).toBe("1.0");
  expect(filesIn(cacheEntries, "layer-")).toEqual([]);

  const content = readFileSync(image);
  writeFileSync(image, content.with(content.length >> 1, content[content.length >> 1] ^ 1));
  expect((await build({ plugins: { prebootstrapped: { image } } })).stderr).toContain("or is damaged");
});

test("one host name's layer never serves another", async () => {
  const { build } = await installing("mkdir /usr/seen; echo >/usr/seen/$(busybox hostname)_1");
  for (const hostname of ["alpha", "beta", "alpha"]) {
    expect((await build(system({ hostname }))).read(`/usr/seen/${hostname}_1`)).toBe("\n");
  }
});

test("a lock's update keeps the layers of the packages that stay, and gives the bytes of an uncached build", async () => {
  const postinst = "echo $SOURCE_DATE_EPOCH >/etc/made";
  const { build, mirror, manifestWith } = await installing(postinst);
  const directory = writeFiles({ "image.yml": stringify(manifestWith()) });
  const file = join(directory, "image.lock.json");
  const lockAt = async (time) => {
    await runCli(["lock", "image.yml"], { directory });
    const resolved = `"resolved": "${new Date(time).toISOString()}"`;
    writeFileSync(file, readFileSync(file, "utf8").replace(/"resolved": ".*"/, resolved));
  };
  await lockAt(Date.now() - 86_400_000);
  await build({}, ["--lock", file]);

  mirror.publish([greeter("1.1", { scripts: { postinst } })]);
  await new Promise((resolve) => setTimeout(resolve, 2000));
  await lockAt(Date.now() - 1000);
  const [cached, uncached] = [await build({}, ["--lock", file]), await build({}, ["--lock", file, "--no-cache"])];
  expect(cached.lookups).toMatchObject({ base: "local", system: "miss" });
  expect(sha256Of(cached.artifact("rootfs"))).toBe(sha256Of(uncached.artifact("rootfs")));

  await new Promise((resolve) => setTimeout(resolve, 2000));
  await lockAt(Date.now() - 1000);
  const [later, fresh] = [await build({}, ["--lock", file]), await build({}, ["--lock", file, "--no-cache"])];
  expect(later.lookups.system).toBe("local");
  expect(sha256Of(later.artifact("rootfs"))).toBe(sha256Of(fresh.artifact("rootfs")));
});

describe("a script with cache: true", () => {
  const sh = (line, more) => ({ run: `#!/bin/sh\n${line}`, ...more });
  const stamp = (path) => `cat /proc/sys/kernel/random/uuid >${path}`;
  const slow = sh(`${stamp("/slow")}; rm /usr/share/greeter/version`, { cache: true });
  const statusOf = ({ result }, name) => result.tasks.find((task) => task.name === name).status;

  test("runs again only when it, or what comes before it, changes", async () => {
    const { build } = await startDistribution([greeter("1.0"), { name: "extra" }]);
    const files = writeFiles({ "last.sh": "#!/bin/sh\necho 1 >/last", conf: "1" });
    const [first, last] = [sh(stamp("/first")), { file: join(files, "last.sh") }];
    const plugins = { file_copy: { files: [{ src: join(files, "conf"), dst: "/conf" }] } };
    const again = (scripts = [first, slow, last], more = {}) => build({ ...system({ scripts }), plugins, ...more });
    const original = await again();

    writeFileSync(last.file, "#!/bin/sh\necho 2 >/last");
    const edited = await again(undefined, { name: "other", plugins: { ...plugins, ...inImage("echo >/command") } });
    expect([edited.read("/slow"), edited.read("/last")]).toEqual([original.read("/slow"), "2\n"]);
    expect(edited.read("/first")).not.toBe(original.read("/first"));
    expect(() => edited.read("/usr/share/greeter/version")).toThrow("ENOENT");
    expect([edited.lookups["script-2"], statusOf(edited, "run-script-2")]).toEqual(["local", "cached"]);

    const changed = [
      await again([sh("echo"), slow, last]),
      await again([first, { ...slow, env: { LEVEL: "2" } }, last]),
      await again([first, { ...slow, run: `${slow.run} ` }, last]),
      await again(undefined, { packages: { install: ["greeter", "extra"] } }),
    ];
    writeFileSync(join(files, "conf"), "2");
    expect([...changed, await again()].map(({ lookups }) => lookups["script-2"])).toEqual(Array(5).fill("miss"));
  });

  const version = "/usr/share/greeter/version";
  test.each([
    ["appends to", "echo $MODE >/list", "echo more >>/list"],
    ["makes", "[ $MODE = a ] || echo b >/list", "echo more >>/list"],
    ["had from a package", `[ $MODE = a ] || echo b >${version}`, `echo >>${version}; cat ${version} >/list`],
    ["moves", "mkdir /in; echo $MODE >/in/list", "busybox mv /in /out; cat /out/list >/list"],
    ["passes on to the next", "echo $MODE >/in", "echo >>/in", "cat /in >/list"],
  ])("runs again if an uncached script has changed a file that it %s", async (_, uncached, ...cached) => {
    const { build } = await startDistribution();
    const scripts = [sh(uncached, { secrets: ["MODE"] }), ...cached.map((line) => sh(line, { cache: true }))];
    const inMode = (MODE) => build(system({ scripts }), ["--secret", "MODE"], { env: { MODE } });
    await inMode("a");
    const second = await inMode("b");
    expect(second.stderr).toContain("The script-2 layer is not used, because an uncached step has left other files");
    expect(second.read("/list")).toMatch(/^b\n/);
  });

  test("is not restored through a link that leads out of the image", async () => {
    const { build } = await startDistribution();
    const outside = writeFiles({ version: "the host's" });
    const link = `mkdir -p ${outside}; echo >${outside}/version; busybox ln -s ${outside} /usr/share/greeter`;
    const scripts = [sh(`[ $MODE = a ] || { rm -r /usr/share/greeter; ${link}; }`, { secrets: ["MODE"] }), slow];
    for (const MODE of ["a", "b"]) await build(system({ scripts }), ["--secret", "MODE"], { env: { MODE } });
    expect(readFileSync(join(outside, "version"), "utf8")).toBe("the host's");
  });

  test("runs again if a secret of the manifest changes", async () => {
    const { build, mirror } = await startDistribution();
    const withLogin = (password) => ({ mirror: mirror.url.replace("//", `//user:${password}@`) });
    const sources = [];
    for (const password of ["first-word", "first-word", "second-word"]) {
      sources.push(
        (await build({ ...system({ scripts: [slow] }), packages: withLogin(password) })).lookups["script-1"],
      );
    }
    expect(sources).toEqual(["miss", "local", "miss"]);
  });

  test("keeps the packages cached if it comes before them", async () => {
    const { build } = await startDistribution();
    const early = system({ scripts: [sh(stamp("/early"), { cache: true, before_packages: true })] });
    const [first, second] = [await build(early), await build(early)];
    expect([second.lookups.system, second.read("/early")]).toEqual(["local", first.read("/early")]);
  });

  test.each([
    ["has secrets", [sh("echo $TOKEN >/token", { cache: true, secrets: ["TOKEN"] })], "may hold its secrets"],
    ["leaves a key", [sh("umask 077; echo planted-$((6 * 8)) >/key", { cache: true })], "/key may hold a private key"],
    [
      "copies a secret",
      [sh("echo $TOKEN >/token", { secrets: ["TOKEN"] }), sh(`cat /token >>${version}`, { cache: true })],
      `${version} holds a secret`,
    ],
  ])("is not cached if it %s, and the log says why", async (_, scripts, reason) => {
    const { build, cacheEntries } = await startDistribution();
    const built = await build(system({ scripts }), ["--secret", "TOKEN"], { env: { TOKEN: "planted-42" } });
    expect(built.log()).toMatch(RegExp(`not cached, because .*${reason}`));
    expect(contentOfEntries(cacheEntries).toString("latin1")).not.toMatch(/planted-4\d/);
  });
});

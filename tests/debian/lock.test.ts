import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { nobody } from "../stand-ins/actions/account.ts";
import { runCli } from "../support/cli.ts";
import { makeDeb } from "../support/deb.ts";
import { serveFiles } from "../support/file-server.ts";
import { writeFiles } from "../support/files.ts";
import { bundleDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { sha256Of } from "../support/workshop.ts";
import { greeter, noPauses, startDistribution } from "./distribution.ts";

const versionFile = "/usr/share/greeter/version";
const debFile = "pool/greeter_1.0_all.deb";

/** A distribution, and a directory with a manifest for it and its lock. */
async function locked(changes, packages) {
  const distribution = await startDistribution(packages);
  const directory = writeFiles({ "image.yml": stringify(distribution.manifestWith(changes)) });
  const file = join(directory, "image.lock.json");
  const lock = () => runCli(["lock", "image.yml"], { directory });
  const { status, stderr } = await lock();
  expect(status, stderr).toBe(0);
  const build = (others = changes, ...args) => distribution.build(others, ["--lock", file, ...args]);
  return { ...distribution, directory, file, lock, build, text: () => readFileSync(file, "utf8") };
}

test("a lock has a version, and one sorted line for each package", async () => {
  const { text, mirror } = await locked();
  const { format, packages } = JSON.parse(text());
  expect([format, packages.map(({ name }) => name)]).toEqual([1, ["apt", "dpkg", "greeter"]]);
  const sha256 = sha256Of(join(mirror.directory, debFile));
  const entry = { name: "greeter", version: "1.0", architecture: "all", sha256, source: mirror.url, file: debFile };
  expect(JSON.parse(text().match(/.*"name":"greeter".*/)[0])).toMatchObject(entry);
  expect(mirror.requests.filter(({ path }) => path.endsWith(".deb"))).toEqual([]);
});

test("locking needs no root", async () => {
  const { manifestWith, mirror } = await startDistribution();
  const directory = writeFiles({ "image.yml": stringify(manifestWith({ bootstrapper: { keyring: "key.gpg" } })) });
  cpSync(mirror.keyFile, join(directory, "key.gpg"));
  cpSync(bundleDirectory, join(directory, "dist"), { recursive: true });
  cpSync(process.execPath, join(directory, "node"));
  writeFiles({ "package.json": { type: "module" } }, directory);
  chmodSync(directory, 0o777);
  const options = { ...nobody, directory, node: join(directory, "node"), command: join(directory, "dist/cli.js") };
  const { status, stderr } = await runCli(["lock", "image.yml"], options);
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(directory, "image.lock.json"), "utf8")).toContain('"greeter"');
});

test("a build beside a lock holds the version back until the lock is updated", async () => {
  const { mirror, directory, lock, text, build } = await locked();
  const before = text();
  expect((await lock()).stderr).toContain("is up to date");
  expect(text()).toBe(before);

  mirror.publish([greeter("2.0")]);
  const { result, stderr } = await runCli(["--json", "--output-dir", "out", "image.yml"], { directory }).then(
    (ended) => ({ ...ended, result: JSON.parse(ended.stdout) }),
  );
  const read = (kind) => readFileSync(result.artifacts.find((each) => each.kind === kind).path, "utf8");
  expect(stderr).toMatch(/The lock has 3 packages, and is .* old/);
  expect([read("packages"), read("lock")]).toEqual([expect.stringContaining("greeter\t1.0"), before]);

  expect((await lock()).stderr).toContain("greeter 1.0 -> 2.0");
  expect((await build()).read(versionFile)).toBe("2.0");
});

test("the lock that an unlocked build writes builds that image again, from the cache alone", async () => {
  const { mirror, build } = await startDistribution();
  const first = await build();
  mirror.intercept(() => 503);
  const again = await build({}, ["--lock", first.artifact("lock")]);
  expect([again.read(versionFile), again.requested]).toEqual(["1.0", []]);
});

test.each([[[]], [["--dry-run"]]])("a lock that no longer fits exits 2, with %j", async (flags) => {
  const { build, file } = await locked();
  const { status, stderr, requested } = await build({ packages: { install: ["other"] } }, ...flags);
  expect([status, requested]).toEqual([2, []]);
  expect(stderr).toContain("install now has other and no longer has greeter");
  expect(stderr).toContain(`bootstrap-vz lock --lock ${file}`);
});

test.each([
  ["a later format", (text) => text.replace('"format": 1', '"format": 2'), "upgrade bootstrap-vz"],
  ["a lost line", (text) => text.replace(/,\n.*"name":"greeter".*/, ""), "the lock lacks greeter"],
  ["a doubled line", (text) => text.replace(/.*"name":"apt".*\n/, "$&$&"), "lists apt:all twice"],
  ["a merge conflict", (text) => `<<<<<<< HEAD\n${text}`, "lock.json:1:1: the lock has the marks of a merge conflict"],
  ["its end cut off", (text) => text.slice(0, text.indexOf("greeter_")), "the lock is cut off"],
  ["a stray comma", (text) => text.replace("\n}", ",\n}"), "not JSON"],
  ["a path that leaves the archive", (text) => text.replace(debFile, "../x.deb"), "file of the package greeter"],
])("a lock with %s exits 2", async (_, spoil, message) => {
  const { build, file, text } = await locked();
  writeFileSync(file, spoil(text()));
  expect(await build()).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test("a lock opens as an editor on Windows saves it", async () => {
  const { build, file, text } = await locked();
  writeFileSync(file, `\uFEFF${text().replaceAll("\n", "\r\n")}`);
  expect((await build()).read(versionFile)).toBe("1.0");
});

test("the advice for a damaged lock works", async () => {
  const { file, text, lock } = await locked();
  const packagesIn = (content) => JSON.parse(content).packages;
  const whole = text();
  const conflict = whole.replace(/.*"name":"apt".*\n/, "<<<<<<< HEAD\n$&=======\n$&>>>>>>> theirs\n");
  for (const damaged of [conflict, whole.slice(0, 200), whole.slice(0, 9)]) {
    writeFileSync(file, damaged);
    expect((await lock()).status).toBe(0);
    expect(packagesIn(text())).toEqual(packagesIn(whole));
  }
});

test.each([
  ["above the base", "helper", "greeter"],
  ["in the base", "libshell", "shell"],
])("a lock that lacks a dependency %s says so", async (_, lost, dependent) => {
  const base = [{ name: "shell", priority: "required", depends: "libshell" }, { name: "libshell" }];
  const { build, file, text } = await locked({}, [greeter("1.0", { depends: "helper" }), { name: "helper" }, ...base]);
  writeFileSync(file, text().replace(RegExp(`.*"name":"${lost}".*\\n`), ""));
  const { stderr } = await build();
  expect(stderr).toMatch(
    RegExp(`the lock lacks ${lost}, which ${dependent} depends on.*fix: .*bootstrap-vz lock`, "s"),
  );
});

test("a package whose checksum differs from the lock's is refused", async () => {
  const { mirror, build } = await locked({ packages: noPauses });
  mirror.publish([greeter("1.0", { files: { [versionFile]: "6.6" } })]);
  const { status, stderr } = await build();
  expect(status).toBe(1);
  expect(stderr).toMatch(/greeter 1.0 from \S+ does not have the SHA-256 that the lock gives/);
});

test("a lock does not fit an alias that it was not made for", async () => {
  const { status, stderr } = await (await locked()).build({}, "--dry-run", "--set", "system.release=testing");
  expect([status, stderr]).toEqual([2, expect.stringContaining("alias now has testing")]);
});

test("a repository beside the manifest is found in another checkout", async () => {
  const { manifestWith } = await startDistribution();
  const sources = { local: ["deb [trusted=yes] file://{manifest_dir}/repo ./"] };
  const directory = writeFiles({ "image.yml": stringify(manifestWith({ packages: { sources, install: ["own"] } })) });
  makeDeb(join(directory, "repo"), { name: "own" });
  const index =
    "dpkg-deb -f $0; echo Filename: ./$0; echo Size: $(stat -c %s $0); echo SHA256: $(sha256sum <$0 | cut -c-64)";
  execFileSync("sh", ["-c", `{ ${index}; } >Packages`, "own_1.0_all.deb"], { cwd: join(directory, "repo") });
  await runCli(["lock", "image.yml"], { directory });

  const checkout = scratch();
  cpSync(directory, checkout, { recursive: true });
  rmSync(join(directory, "repo"), { recursive: true });
  const { status, stderr } = await runCli(["--no-cache", "--output-dir", "out", "image.yml"], { directory: checkout });
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(checkout, "out/small.packages.tsv"), "utf8")).toContain("own\t1.0");
});

test("no login reaches a lock, and the build still sends it", async () => {
  const { manifestWith, mirror, build } = await startDistribution();
  const url = mirror.url.replace("//", "//reader:planted-password@");
  const changes = { packages: { mirror: url, security: url } };
  const directory = writeFiles({ "image.yml": stringify(manifestWith(changes)) });
  await runCli(["lock", "image.yml"], { directory });
  const built = await build(changes, ["--lock", join(directory, "image.lock.json")]);
  expect(readFileSync(built.artifact("lock"), "utf8")).not.toMatch(/reader|planted/);
  expect(mirror.requests.findLast(({ path }) => path.endsWith(".deb")).headers.authorization).toMatch(/^Basic/);
});

describe("a version that the mirror has dropped", () => {
  async function dropped() {
    const service = await serveFiles();
    onTestFinished(() => service.stop());
    const project = await locked({ packages: { snapshot: service.url } });
    const { mirror, text } = project;
    mirror.publish([greeter("2.0")]);
    mirror.intercept((path) => (path.endsWith(debFile) ? 404 : undefined));
    const keepAt = (path) => {
      mkdirSync(dirname(join(service.directory, path)), { recursive: true });
      cpSync(join(mirror.directory, debFile), join(service.directory, path));
    };
    const dated = `archive/debian/${JSON.parse(text()).resolved.replace(/[-:]/g, "")}/${debFile}`;
    return { ...project, service, keepAt, dated };
  }

  test("comes from the snapshot service, which may refuse at first, and which the image never hears of", async () => {
    const { build, service, keepAt, dated } = await dropped();
    keepAt(dated);
    service.intercept(() => (service.requests.length === 1 ? 429 : undefined));
    const built = await build();
    expect(built.read(versionFile)).toBe("1.0");
    expect(service.requests.map(({ path }) => path)).toEqual([`/${dated}`, `/${dated}`]);
    expect(built.read("/etc/apt/sources.list")).not.toContain(service.url);
  });

  test("comes from there too if the mirror is down", async () => {
    const { build, mirror, service, dated } = await dropped();
    cpSync(join(mirror.directory, "pool"), join(service.directory, dirname(dated)), { recursive: true });
    mirror.intercept(() => 503);
    const built = await build({ packages: { snapshot: service.url, ...noPauses } });
    expect(built.read(versionFile)).toBe("1.0");
  });

  test("is found by its name if the snapshot of that moment lacks it", async () => {
    const { build, service, keepAt } = await dropped();
    const result = [{ architecture: "all", hash: "abc123" }];
    writeFiles({ "mr/binary/greeter/1.0/binfiles": { result } }, service.directory);
    keepAt("file/abc123");
    expect((await build()).read(versionFile)).toBe("1.0");
  });

  test("is refused if the service sends other bytes", async () => {
    const { build, service, keepAt, dated } = await dropped();
    keepAt(dated);
    service.intercept(() => "tamper");
    expect((await build()).stderr).toContain("does not have the SHA-256 that the lock gives");
  });

  test("fails clearly if the service lacks it too", async () => {
    const { status, stderr } = await (await dropped()).build();
    expect(status).toBe(1);
    expect(stderr).toMatch(/the locked greeter 1.0 cannot be had: .* lacks it too\n.*fix: .*bootstrap-vz lock/s);
  });
});

test("a night's changes name the CVEs since the previous version", async () => {
  const entry = (version, text) => `greeter (${version}) trixie; urgency=high\n\n  * ${text}\n\n -- Tests\n\n`;
  const changelog = entry("1.2", "CVE-2026-22222") + entry("1.1", "CVE-2026-1111") + entry("1.0", "CVE-2025-1000");
  const { mirror, build } = await startDistribution();
  await build();
  mirror.publish([greeter("1.2", { files: { "/usr/share/doc/greeter/changelog.Debian.gz": gzipSync(changelog) } })]);
  expect((await build()).result.packageChanges.upgraded).toEqual([
    { name: "greeter", from: "1.0", to: "1.2", cves: ["CVE-2026-1111", "CVE-2026-22222"] },
  ]);
});

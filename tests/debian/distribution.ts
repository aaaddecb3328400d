import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, onTestFinished } from "vitest";
import { tryBuild } from "../support/cli.ts";
import { makeDeb } from "../support/deb.ts";
import { newDirectory } from "../support/directory.ts";
import { startRepository } from "../support/repository.ts";
import { scratch } from "../support/scratch.ts";

const run = (program, ...args) => execFileSync(program, args, { encoding: "utf8" });
const architecture = run("dpkg", "--print-architecture").trim();

/** Just enough of this host for its dpkg to run in a chroot, as one package. */
function essentials() {
  const programs = ["dpkg", "dpkg-deb", "dpkg-split", "dpkg-query", "tar", "env", "find", "xargs"].map(
    (name) => `/usr/bin/${name}`,
  );
  const libraries = run("ldd", ...programs).match(/\/\S+(?= \(0x)/g);
  const applets = ["sh", "rm", "diff", "cat", "mkdir", "echo", "ls", "sha256sum", "chmod", "wget"].map(
    (name) => `/usr/bin/${name}`,
  );
  const unused = ["ldconfig", "start-stop-daemon"].map((name) => `/usr/sbin/${name}`);
  const files = {
    ...Object.fromEntries([...programs, ...libraries].map((path) => [path, { from: path }])),
    ...Object.fromEntries([...applets, ...unused].map((path) => [path, { link: "/usr/bin/busybox" }])),
    ...Object.fromEntries(["/dev", "/proc", "/sys", "/tmp", "/run", "/var/log"].map((path) => [path, {}])),
    "/usr/bin/busybox": { from: "/bin/busybox" },
    "/bin": { link: "usr/bin" },
    "/etc/passwd": "root:x:0:0::/root:/bin/sh\n",
    "/etc/group": "root:x:0:\n",
  };
  return { name: "dpkg", version: "1.22.0", architecture, priority: "required", essential: true, files };
}

// The one large package is made once for all tests of a file.
let essentialDeb;
afterAll(() => essentialDeb && rmSync(dirname(essentialDeb), { recursive: true }));

/** Settings of `packages` with which a failed download is repeated at once. */
export const noPauses = { "apt.conf.d": { quick: 'Acquire::Retries::Delay "false";' } };

export const greeter = (version, more) => ({
  name: "greeter",
  version,
  files: { "/usr/share/greeter/version": version },
  ...more,
});

/**
 * A signed distribution of a few packages, from which the real apt, mmdebstrap and dpkg build a root filesystem in
 * seconds. `build(changes, flags)` merges `changes` into the manifest's sections. All its builds share one cache.
 */
export async function startDistribution(packages = [greeter("1.0")], options = {}) {
  essentialDeb ??= makeDeb(newDirectory(), essentials());
  const mirror = await startRepository({
    suite: "trixie",
    architectures: [architecture],
    packages: [essentialDeb, { name: "apt" }, ...packages],
    ...options,
  });
  onTestFinished(() => mirror.stop());
  const cache = scratch();

  const manifestWith = ({ bootstrapper, packages: wanted, ...sections } = {}) => ({
    name: "small",
    provider: { name: "rootfs", compression: "none" },
    bootstrapper: { variant: "minbase", keyring: mirror.keyFile, ...bootstrapper },
    system: { release: "trixie", architecture, locale: "C" },
    packages: { mirror: mirror.url, security: mirror.url, suites: ["trixie"], install: ["greeter"], ...wanted },
    ...sections,
  });

  async function build(changes, args = [], options = {}) {
    const manifest = manifestWith(changes);

    const earlier = mirror.requests.length;
    const built = await tryBuild(manifest, { ...options, args: ["--cache-dir", cache, ...args] });
    const tree = join(built.directory, "tree");
    if (built.status === 0) {
      mkdirSync(tree);
      run("tar", "--extract", "--file", built.artifact("rootfs"), "--directory", tree);
    }
    const requested = mirror.requests.slice(earlier).map(({ path }) => path);
    return {
      ...built,
      tree,
      requested,
      downloaded: requested.flatMap((path) => /([^/]+)_[^_]+\.deb$/.exec(path)?.[1] ?? []).sort(),
      lookups: Object.fromEntries(built.result?.cache.map(({ entry, source }) => [entry, source]) ?? []),
      read(path) {
        if (built.status !== 0) throw new Error(`the build failed:\n${built.stderr}`);
        return readFileSync(join(tree, path), "utf8");
      },
    };
  }
  return { mirror, cacheEntries: join(cache, "v1"), manifestWith, build };
}

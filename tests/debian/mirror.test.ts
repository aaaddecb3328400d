import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { startRepository } from "../support/repository.ts";
import { scratch } from "../support/scratch.ts";
import { greeter, noPauses, startDistribution } from "./distribution.ts";

const versionFile = "/usr/share/greeter/version";

function expectFailure({ status, stderr, result }, message) {
  expect(stderr).toMatch(message);
  expect(status).toBe(1);
  expect(result.artifacts.map(({ kind }) => kind)).not.toContain("rootfs");
}

describe("a mirror that misbehaves", () => {
  test("lacks the suite", async () => {
    const { build, mirror } = await startDistribution();
    mirror.intercept(() => 404);
    expectFailure(await build(), /there is no suite at \S+ trixie.*retired release/s);
  });

  test("refuses the login", async () => {
    const { build, mirror } = await startDistribution();
    mirror.intercept(() => 401);
    expectFailure(await build(), /InRelease wants a login/);
  });

  test.each([
    ["in the base", "apt_1.0_all.deb"],
    ["above it", "greeter_1.0_all.deb"],
  ])("sends a tampered package %s", async (_, file) => {
    const { build, mirror } = await startDistribution();
    mirror.intercept((path) => (path.endsWith(file) ? "tamper" : undefined));
    expectFailure(await build({ packages: noPauses }), `${file} is not the file that the signed index lists`);
  });

  test("changes between its Release file and its index", async () => {
    const { build, mirror } = await startDistribution();
    mirror.intercept((path) => {
      if (!path.includes("Packages")) return;
      mirror.intercept();
      mirror.publish([greeter("2.0")]);
    });
    expect((await build({ packages: noPauses })).read(versionFile)).toBe("2.0");
  });

  test("removes a package that its index listed", async () => {
    const { build, mirror } = await startDistribution();
    mirror.intercept((path) => (path.includes("greeter") ? 404 : undefined));
    expectFailure(await build(), /no longer has \S+greeter_1.0_all.deb.*build again/s);
  });

  test("has expired, though the cache could answer", async () => {
    const { build, mirror } = await startDistribution();
    await build();
    const [earlier, past] = [2, 1].map((days) => new Date(Date.now() - days * 86_400_000).toUTCString());
    mirror.publish([], { release: { Date: earlier, "Valid-Until": past } });
    const settings = { strict: 'Acquire { Check-Date "true"; Check-Valid-Until "true"; };' };
    expectFailure(await build({ packages: { "apt.conf.d": settings } }), /InRelease has expired/);
  });

  test("is signed by a key that nobody trusts", async () => {
    const { build } = await startDistribution();
    expectFailure(await build({ bootstrapper: { keyring: undefined } }), /no trusted key has signed/);
  });
});

test("a package that no source has is named before anything is installed", async () => {
  const { build } = await startDistribution();
  const built = await build({ packages: { install: ["greter"] } });
  expectFailure(built, /none of the apt sources has the package greter/);
  expect(built.downloaded).toEqual([]);
});

describe("another source", () => {
  async function startVendor(options) {
    const vendor = await startRepository({ packages: [greeter("3.0")], ...options });
    onTestFinished(() => vendor.stop());
    return vendor;
  }

  test.each([
    ["keyFile", "key.asc"],
    ["armouredKeyFile", "key.gpg"],
  ])("is trusted by its %s, saved as %s", async (form, name) => {
    const [{ build }, vendor] = [await startDistribution(), await startVendor()];
    const key = join(scratch(), name);
    copyFileSync(vendor[form], key);
    const built = await build({ packages: { sources: { vendor: [vendor.source] }, "trusted-keys": [key] } });
    expect(built.read(versionFile)).toBe("3.0");
    expect(readFileSync(join(built.tree, "etc/apt/keyrings/key.gpg"))).toEqual(readFileSync(vendor.keyFile));
    expect(built.read("/etc/apt/sources.list.d/vendor.list")).toContain("signed-by=/etc/apt/keyrings/key.gpg");
  });

  test("may use https on minbase, and the image gets the certificates to go on with it", async () => {
    const { build } = await startDistribution([{ name: "ca-certificates", files: { "/etc/ssl/certs/all": "" } }]);
    const vendor = await startVendor({ https: true });
    const settings = { ca: `Acquire::https::CaInfo "${vendor.caFile}";` };
    const packages = { sources: { vendor: [vendor.source] }, "trusted-keys": [vendor.keyFile], "apt.conf.d": settings };
    const built = await build({ packages });
    expect(built.read(versionFile)).toBe("3.0");
    expect(existsSync(join(built.tree, "etc/ssl/certs/all"))).toBe(true);
  });

  test("gives way to a pin, and not to a package that names its suite", async () => {
    const [{ build }, vendor] = [await startDistribution(), await startVendor()];
    const preferences = { vendor: [{ package: "*", pin: "release n=local", "pin-priority": 100 }] };
    const packages = { sources: { vendor: [vendor.source] }, "trusted-keys": [vendor.keyFile], preferences };
    expect((await build({ packages })).read(versionFile)).toBe("1.0");
    expect((await build({ packages: { ...packages, install: ["greeter/local"] } })).read(versionFile)).toBe("3.0");
  });
});

test("no shim of the build stays in the image, and only what was asked for counts as manual", async () => {
  const { build } = await startDistribution([greeter("1.0", { depends: "helper" }), { name: "helper" }]);
  const built = await build();
  expect(built.read("/var/lib/apt/extended_states").match(/^Package: .*/gm)).toEqual(["Package: helper"]);
  const shims = ["usr/sbin/policy-rc.d", "etc/apt/apt.conf.d/99mmdebstrap", "etc/dpkg/dpkg.cfg.d/99mmdebstrap"];
  expect(shims.filter((path) => existsSync(join(built.tree, path)))).toEqual([]);
});

import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { defaultMirror } from "../../../src/debian/bootstrap/default-mirror.ts";
import { download } from "../../../src/host/download.ts";
import { Host } from "../../../src/host/host.ts";
import { hostTree } from "../../hosts/host-tree.ts";
import { cook } from "../../recipe/support.ts";
import { serveFiles } from "../../support/file-server.ts";
import { recordingLog } from "../../support/log.ts";
import { startRepository } from "../../support/repository.ts";
import { startDistribution } from "../distribution.ts";
import { expectFaultsToBeNamed, expectFaultsToCostRetries, failInTurn } from "./faults.ts";

test.each(["bookworm", "trixie"])(
  "the apt of a %s host outlasts a mirror's faults, and they are named",
  async (release) => {
    const host = await hostTree(release);
    await expectFaultsToCostRetries(host);
    await expectFaultsToBeNamed(host);
  },
);

test("a mirror that never answers is waited for aloud, and given up", async () => {
  const { build, mirror } = await startDistribution();
  mirror.intercept(() => "stall");
  const { status, stderr } = await build();
  expect(status).toBe(1);
  expect(stderr).toMatch(/Waiting for the package lists of http.*Trying again.*error: .*the server stays silent/s);
});

/** Debian's own mirror behind a server on loopback, which spoils some of its files. */
async function spoiledDebian(kinds, faults) {
  const [server, host] = [await serveFiles(), new Host(recordingLog())];
  onTestFinished(() => server.stop());
  const mirror = await defaultMirror(host, "debian");
  const { next, remaining } = failInTurn(server, kinds, faults);
  const copies = new Map();
  const copy = (path, file = join(server.directory, path)) => {
    mkdirSync(dirname(file), { recursive: true });
    return download(host, mirror + path, file).catch(() => {});
  };
  server.intercept(async (path) => {
    if (!copies.has(path)) copies.set(path, copy(path));
    await copies.get(path);
    return next(path);
  });
  return { url: server.url, remaining };
}

test.each([
  ["debootstrap", "trixie", (url) => ({ variant: "minbase", mirror: url })],
  ["mmdebstrap", "bookworm", (url) => ({ variant: "apt", mirrors: [url] })],
])(
  "a recipe's %s, and then the apt of %s in the image, outlast a mirror's faults",
  async (action, suite, settingsFor) => {
    const debian = await spoiledDebian(
      [/InRelease/, /Packages|by-hash/, /\/dash_/],
      [502, 503, "portal", "cut", "stall"],
    );
    const vendor = await startRepository({ packages: [{ name: "greeter" }] });
    onTestFinished(() => vendor.stop());
    const ofVendor = failInTurn(vendor, [/InRelease/, /Packages/, /greeter_/]);

    const { read } = await cook(
      [
        { action, suite, ...settingsFor(debian.url) },
        { action: "overlay", source: "overlay" },
        { action: "apt", packages: ["greeter"] },
      ],
      {
        args: ["--no-cache"],
        files: {
          "overlay/etc/apt/sources.list": `${vendor.source}\n`,
          "overlay/etc/apt/trusted.gpg.d/vendor.asc": readFileSync(vendor.armouredKeyFile, "utf8"),
        },
      },
    );
    expect(read("image.packages.tsv")).toMatch(/^dash\t.*^greeter\t/ms);
    expect([...debian.remaining(), ...ofVendor.remaining()]).toEqual([]);
  },
);

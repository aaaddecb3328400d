import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { tryBuild } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";
import { startDistribution } from "../distribution.ts";

export const ways = [502, 503, "reset", "stall", "portal", "cut", "drop"];

/** Has each kind of file fail once in each way, one after the other. Gives the faults that are still to come. */
export function failInTurn(server, kinds, faults = ways) {
  const pending = new Map(kinds.map((kind) => [kind, [...faults]]));
  const next = (path) => pending.get(kinds.find((kind) => kind.test(path)))?.shift();
  server.intercept(next);
  return { next, remaining: () => [...pending].flatMap(([kind, left]) => left.map((fault) => `${kind} ${fault}`)) };
}

/** A distribution whose second suite has its signature in a file of its own. `host` is from `hostTree`. */
async function start({ directory = scratch(), args = [], ...host } = {}) {
  const { mirror, manifestWith } = await startDistribution();
  mirror.publish([{ name: "extra" }], { suite: "detached" });
  rmSync(join(mirror.directory, "dists/detached/InRelease"));
  const keyring = join(directory, "key.gpg");
  copyFileSync(mirror.keyFile, keyring);
  const build = (settings) => {
    const quick = `Acquire { http::Timeout "1"; Retries::Delay "false"; ${settings} };`;
    const packages = { suites: ["trixie", "detached"], install: ["greeter", "extra"], "apt.conf.d": { quick } };
    const manifest = manifestWith({ bootstrapper: { keyring }, packages });
    return tryBuild(manifest, { ...host, directory, args: [...args, "--no-cache"] });
  };
  return { mirror, build };
}

export async function expectFaultsToCostRetries(host) {
  const { mirror, build } = await start(host);
  const kinds = [
    /trixie\/InRelease/,
    /detached\/Release$/,
    /detached\/Release\.gpg/,
    /Packages\.gz/,
    /apt_/,
    /greeter_/,
  ];
  const { remaining } = failInTurn(mirror, kinds);
  // A real mirror has only the compressed index, and apt's last word is then a 404.
  for (const suite of ["trixie", "detached"]) {
    for (const [index] of readFileSync(join(mirror.directory, `dists/${suite}/Release`), "utf8").matchAll(
      /\S+Packages$/gm,
    ))
      rmSync(join(mirror.directory, "dists", suite, index));
  }
  const { status, stderr, artifact } = await build("");
  expect(status, stderr).toBe(0);
  expect(remaining()).toEqual([]);
  expect(readFileSync(artifact("packages"), "utf8")).toMatch(/^extra\t.*^greeter\t/ms);
  expect(stderr).toMatch(/Trying again: \S+InRelease is answered with 503 Service Unavailable/);
}

const lastingFaults = [
  [/InRelease/, 503, /InRelease is answered with 503 Service Unavailable/],
  [/InRelease/, 403, /could not fetch \S+InRelease +403/],
  [/InRelease/, "portal", /a web page came in place of \S+InRelease/],
  [/trixie\/InRelease/, "cut", /trixie\/InRelease arrived cut off/],
  [/Release$/, "reset", /could not fetch \S+Release: Connection failed/],
  [/\/Release$/, "cut", /detached Release does not match its signature, so one of the two is cut off/],
  [/Packages/, "portal", /a web page came in place of \S+Packages\.gz/],
];

export async function expectFaultsToBeNamed(host) {
  const { mirror, build } = await start(host);
  for (const [kind, fault, message] of lastingFaults) {
    mirror.intercept((path) => (kind.test(path) ? fault : undefined));
    const { status, stderr } = await build('Retries "0";');
    expect([status, /^error: .*/m.exec(stderr)?.[0]]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toContain("trusted-keys");
  }
}

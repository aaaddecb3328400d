import { afterEach, describe, expect, test, vi } from "vitest";
import { contextOf, faultsOf, planOf } from "../support/plan.ts";
import { brief, disk, edit, manifestOf, sample, tree } from "./support.ts";

const tagged = (text) => `${edit(sample("image.yml"), '"1.10"', JSON.stringify(text))}x-version: 1.10\n`;
const settings = { startedAt: Date.UTC(2026, 0, 4, 15, 6, 7, 89), workingDirectory: "/project" };
const expanded = async (text, more) => (await manifestOf(tagged(text), { ...settings, ...more })).tags.Version;

afterEach(() => vi.unstubAllEnvs());

describe("variables", () => {
  test.each([
    ["{system.release}/{volume.partitions.root.size}", "trixie/8GiB"],
    ["{system.timezone}", "UTC"],
    ["{x-version}", "1.10"],
    ["{name}", "debian-{system.release}-{system.architecture}"],
    ["{{a}} {{{system.release}}}", "{a} {trixie}"],
    ["{manifest_dir}", "/project"],
  ])("%s is %s", async (text, value) => {
    expect(await expanded(text)).toBe(value);
  });

  test("the mirrors are the effective ones", async () => {
    const overrides = ["packages.mirror=http://a.example/d", "packages.security=http://b.example/s"];
    expect(await expanded("{apt_mirror} {apt_security}", { overrides })).toBe("http://a.example/d http://b.example/s");
  });

  test("dates are as Python's strftime gives them", async () => {
    vi.stubEnv("TZ", "UTC");
    const text = [..."aAbBcdfHIjmMpSUwWxXyYzZ"].map((code) => `{%${code}}`).join("|");
    expect(await expanded(text)).toBe(
      "Sun|Sunday|Jan|January|Sun Jan  4 15:06:07 2026|04|089000|15|03|004|01|06|PM|07|01|0|00|01/04/26|15:06:07|26|2026|+0000|UTC",
    );
  });

  test("dates are in local time, and may share their braces", async () => {
    vi.stubEnv("TZ", "Asia/Tokyo");
    expect(await expanded("{%Y-%m-%d %H}")).toBe("2026-01-05 00");
  });

  test.each([
    ["{system.arch itecture}", "write {system.architecture}"],
    ["{packages.install}", "unknown variable {packages.install}"],
    ["{%Q}", "use the date codes"],
    ["{constructor}", "unknown variable {constructor}"],
    ["{root}", "unknown variable {root}"],
    ["a } b", "write }} for a literal brace"],
  ])("%s is a fault on its line", async (text, message) => {
    const faults = await faultsOf(tagged(text));
    expect(faults.map(brief)).toEqual([expect.stringContaining(message)]);
    expect(faults[0].at.line).toBe(38);
  });

  test("those of a command are checked while planning, and expanded by its task", async () => {
    const running = (line) => `${tree}plugins: {commands: {commands: [['${line}']]}}`;
    const { manifest, expand } = await contextOf(running("ls {root}/{system.release}"));
    expect(expand(manifest.plugins.commands.commands[0][0], { root: "/mnt" })).toBe("ls /mnt/trixie");
    const [{ fix }] = await faultsOf(running(`echo $\{HOME}`));
    expect(fix).toBe(`write $\{{HOME}} for a shell variable`);
  });

  test("they work in the keys of preferences", async () => {
    const pin = '[{package: "*", pin: origin a, pin-priority: 1}]';
    const { packages } = await manifestOf(`${tree}packages: {preferences: {"{system.release}-pins": ${pin}}}`);
    expect(Object.keys(packages.preferences)).toEqual(["trixie-pins"]);
  });

  test("the effective manifest holds no date, but does hold a value that only a variable uses", async () => {
    const { input } = await contextOf(tagged("{%Y}-{x-version}"));
    expect(input.effective).toMatchObject({ tags: { Version: "{%Y}-{x-version}" }, "x-version": "1.10" });
  });
});

describe("overrides", () => {
  const base = `${disk}packages: {install: &list [curl, vim]}\nbootstrapper: {include_packages: *list}\n`;

  test.each([
    ["system.release=sid", { system: { release: "sid" } }],
    [" name = {system.release}-x ", { name: "trixie-x" }],
    ["name=a=b #1: c", { name: "a=b #1: c" }],
    ["name=1.10", { name: "1.10" }],
    ["name='null'", { name: "null" }],
    ["bootstrapper.tarball=no", { bootstrapper: { tarball: false } }],
    ["packages.install=[git, jq]", { packages: { install: ["git", "jq"] } }],
    ["packages.install[2]=jq", { packages: { install: ["curl", "vim", "jq"] } }],
    [
      "packages.install.0=null",
      { packages: { install: ["vim"] }, bootstrapper: { include_packages: ["curl", "vim"] } },
    ],
    ["packages.install=null", { packages: { install: [] } }],
    ["plugins.admin_user={username: me}", { plugins: { admin_user: { username: "me" } } }],
    ['packages.apt.conf.d."9.conf"=A "b";', { packages: { "apt.conf.d": { "9.conf": 'A "b";' } } }],
  ])("%s", async (override, expected) => {
    expect(await manifestOf(base, { overrides: [override] })).toMatchObject(expected);
  });

  test("the later one wins, and variables see it", async () => {
    const overrides = ["name={system.release}", "system.release=sid", "system.release=forky"];
    expect((await planOf(base, { overrides })).name).toBe("forky");
  });

  test.each([
    ["planted", "not of the form KEY=VALUE"],
    ["a..b=planted", "names no key"],
    ["__proto__.a=planted", "names no key"],
    ["name.first=planted", "goes into a value that has no keys"],
    ["packages.install.7=planted", "use a number from 0 to 2"],
    ["name=[planted", "not a valid YAML list"],
    ["system.relase=planted", "unknown key system.relase (set by an override); write release"],
    ["sytem.release=planted", "unknown key sytem (set by an override); write system"],
  ])("%s is a fault that does not show the value", async (override, message) => {
    const faults = (await faultsOf(base, { overrides: [override] })).map(brief);
    expect(faults).toEqual([expect.stringContaining(message)]);
    expect(faults.join()).not.toContain("planted");
  });
});

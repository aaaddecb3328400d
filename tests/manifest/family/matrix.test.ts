import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findSharedNames } from "../../../src/planning/clashes.ts";
import { readRequest } from "../../../src/planning/request.ts";
import { planBuilds } from "../../../src/remote/plan.ts";
import { writeFiles } from "../../support/files.ts";
import { projectDirectory } from "../../support/paths.ts";
import { tree } from "../support.ts";
import { faultsIn, placed, plansOf, requestsOf, valuesOf, warningsIn } from "./support.ts";

/** Five lines. */
const family = `name: web-{system.release}-{system.architecture}
provider: rootfs
matrix:
  system.release: [bookworm, trixie]
  system.architecture: [amd64, arm64]
`;
const targetsOf = async (files, settings) => (await requestsOf(files, settings)).map(({ target }) => target);

describe("targets", () => {
  test("are the combinations, each with its values and a history of its own", async () => {
    const plans = await plansOf({ "web.yml": `${tree}matrix: {x-env: [test, live], system.release: [12, trixie]}` });
    expect(plans.map(({ target }) => target)).toEqual(["test-12", "test-trixie", "live-12", "live-trixie"]);
    expect(plans[2].matrixValues).toEqual({ "x-env": "live", "system.release": "12" });
    expect(plans[2].effectiveValues().system.release).toBe("bookworm");
    expect(new Set(plans.map(({ imageId }) => String(imageId))).size).toBe(4);
  });

  test.each([
    [
      "system.release: [sid]",
      ["bookworm-amd64", "bookworm-arm64", "trixie-amd64", "trixie-arm64", "sid-amd64", "sid-arm64"],
    ],
    ["system.release: !override [sid]", ["sid-amd64", "sid-arm64"]],
    ["system.architecture: null", ["bookworm", "trixie"]],
  ])("a child changes them with %s", async (line, targets) => {
    expect(await targetsOf({ "web.yml": `extends: base.yml\nmatrix:\n  ${line}`, "base.yml": family })).toEqual(
      targets,
    );
  });

  test.each([
    [{ target: "trixie-arm64" }, ["trixie-arm64"]],
    [{ overrides: ["system.release=sid"] }, ["sid-amd64", "sid-arm64"]],
    [{ overrides: ["matrix.system.architecture=[i386]"] }, ["bookworm-i386", "trixie-i386"]],
    [{ overrides: ["matrix=null"] }, [undefined]],
  ])("%j leaves %j", async (settings, targets) => {
    expect(await targetsOf({ "web.yml": family }, settings)).toEqual(targets);
  });

  test("each has its own lock", async () => {
    const files = { "web.yml": family, "web.trixie-arm64.lock.json": "its own", "web.lock.json": "nobody's" };
    const locks = (await requestsOf(files)).map(({ lock }) => lock);
    expect(locks).toEqual([undefined, undefined, undefined, { file: "web.trixie-arm64.lock.json", text: "its own" }]);
    expect(await faultsIn(files, { options: { lock: "web.lock.json" } })).toEqual([
      expect.stringContaining("a lock of its own"),
    ]);
  });

  test.each([
    [{ "web.yml": family, "web.lock.json": "" }, "web.lock.json is not used, since each target has a lock of its own"],
    [
      { "web.yml": "extends: base.yml\nsystem: {release: sid}", "base.yml": family },
      "web.yml:2 a parent's matrix sets system.release",
    ],
  ])("what the matrix puts out of use gets a warning: %#", async (files, message) => {
    expect(await warningsIn(files)).toEqual([expect.stringContaining(message)]);
  });

  test("a command for one image asks which", async () => {
    const workingDirectory = writeFiles({ "web.yml": family });
    await expect(readRequest("web.yml", { workingDirectory })).rejects.toThrow(
      /4 targets.*--target: bookworm-amd64, /s,
    );
  });

  test.each([
    [family, "trixie-arm", "web.yml has no target trixie-arm; write trixie-arm64"],
    [tree, "trixie", "web.yml has no target trixie; name no target, since it has no matrix"],
  ])("an unknown one is a fault", async (text, target, message) => {
    expect(await faultsIn({ "web.yml": text }, { target })).toEqual([message]);
  });

  const numbers = (length) => JSON.stringify(Array.from({ length }, (_, index) => index));

  test("there may be 256", async () => {
    expect(await targetsOf({ "web.yml": `${tree}matrix: {x-a: ${numbers(16)}, x-b: ${numbers(16)}}` })).toHaveLength(
      256,
    );
  });

  test.each([
    [`{x-a: ${numbers(257)}}`, "the matrix has 257 targets, and GitHub runs at most 256"],
    ["[a, b]", "matrix must be a map of keys"],
    ["{x-a: []}", "matrix.x-a must be a list of values"],
    ["{system: {release: [sid]}}", "write the whole path as one key: system.release"],
    ["{x-a: [a], exclude: [{x-a: a}]}", "a matrix has no exclude"],
    ["{x-a: [../up]}", "cannot be part of a target's name"],
    ["{x-a: [a, a]}", "matrix.x-a has a twice"],
    ["{x-a: [a, a-b], x-b: [b-c, c]}", "two targets are named a-b-c"],
    ["{plugins.root_password.password: [a]}", "would show in the targets' names"],
  ])("the matrix %s is refused on its line", async (matrix, message) => {
    const faults = await faultsIn({ "web.yml": `${tree}matrix: ${matrix}` });
    expect(faults).toEqual([expect.stringContaining(message)]);
    expect(faults[0]).toMatch(/^web.yml:4 /);
  });

  test("a fault is told once, with the targets that have it unless all do", async () => {
    const text = `${family.replace("bookworm", "bookwurm")}packages: {mirror: nowhere}`;
    expect(await faultsIn({ "web.yml": text })).toEqual([
      'web.yml:4 system.release cannot be "bookwurm" (in bookwurm-amd64, bookwurm-arm64); write bookworm',
      expect.stringMatching(/^web.yml:6 packages.mirror cannot be "nowhere"; /),
    ]);
  });
});

describe("overrides", () => {
  const adding = (when) => `overrides: [{when: ${when}, packages: [jq]}]`;

  test.each([
    ["{system.architecture: arm64}", ["bookworm-arm64", "trixie-arm64"]],
    ["{system.architecture: aarch64, system.release: 13}", ["trixie-arm64"]],
    ["{system.release: [sid, Bookworm], system.timezone: UTC}", ["bookworm-amd64", "bookworm-arm64"]],
    ["{x-unset: a}", []],
  ])("when %s holds for %j", async (when, targets) => {
    const plans = await plansOf({ "web.yml": family + adding(when) });
    expect(plans.filter(({ packages }) => packages.includes("jq")).map(({ target }) => target)).toEqual(targets);
    expect(plans[0].warnings).toEqual([]);
  });

  test.each([
    ["provider: [kvm, ec2]", "{provider: kvm}", "kvm"],
    ["provider.name: [kvm, ec2]", "{provider: [EC2]}", "ec2"],
    ["volume.size: [8GiB, 20GiB]", "{volume.size: 20GiB}", "20GiB"],
    ["x-role: [web, db]", "{x-image: db-amd64}", "db"],
    ["x-release: [bookworm, trixie]", "{system.release: 12}", "bookworm"],
  ])("in a matrix of %s, when %s sees through short forms and variables", async (axis, when, target) => {
    const text = `name: image
x-image: "{x-role}-{system.architecture}"
x-role: web
x-release: trixie
provider: kvm
system: {release: "{x-release}"}
volume: {size: 4GiB}
matrix: {${axis}}
${adding(when)}`;
    const plans = await plansOf({ "web.yml": text });
    expect(plans.filter(({ packages }) => packages.includes("jq")).map((plan) => plan.target)).toEqual([target]);
  });

  test("apply in order, after every file, and see what --set and earlier ones gave", async () => {
    const files = {
      "web.yml":
        "extends: base.yml\nname: own\noverrides: [{when: {x-large: yes}, packages: [vim], plugins: {ntp: null}}]",
      "base.yml": `${tree}plugins: {ntp: {}}\noverrides: [{when: {x-v: 1.10}, name: large, x-large: true, packages: [jq]}]`,
    };
    expect((await valuesOf(files, { overrides: ["x-v=1.1"] })).name).toBe("own");
    const { name, packages, plugins } = await valuesOf(files, { overrides: ["x-v=1.10", "packages.install.2=git"] });
    expect([name, packages.install, plugins]).toEqual(["large", ["jq", "vim", "git"], {}]);
  });

  test.each([
    ["overrides: {when: {x-a: b}}", "overrides must be a list"],
    ["overrides: [{packages: [jq]}]", "overrides[0] does not say when it applies"],
    ["overrides: [{when: {x-a: b}, extends: a.yml}]", "an override cannot change extends"],
    [adding("{system.architecture: arm46}"), "system.architecture is never arm46; write arm64"],
    [adding("{system: {architecture: arm64}}"), "when.system has no value to compare with"],
    ["overrides: [{when: {provider.name: rootfs}, packages: {instal: [jq]}}]", "unknown key packages.instal"],
  ])("%s is a fault on its line", async (text, message) => {
    expect(await faultsIn({ "web.yml": family + text })).toContainEqual(
      expect.stringContaining(`web.yml:6 ${message}`),
    );
  });

  test.each([
    [
      "{system.architectur: arm64}",
      "system.architectur has no value, so this override never applies; write system.architecture",
    ],
    ["{x-env: prodution}", "no target has the x-env prodution; write production"],
  ])("when %s warns", async (when, message) => {
    const text = `${tree}matrix: {x-env: [production]}\n${adding(when)}`;
    expect(await warningsIn({ "web.yml": text })).toEqual([`web.yml:5 ${message}`]);
  });
});

describe("targets that would replace each other", () => {
  const ami = (publish, more = "") => `name: web-{x-env}
provider: ec2
system: {release: trixie}
volume: {size: 8GiB}
matrix: {x-env: [a, b]}
plugins: {ec2_publish: ${publish}}
${more}`;
  const inRegions =
    "overrides: [{when: {x-env: a}, provider: {region: us-east-1}}, {when: {x-env: b}, provider: {region: eu-west-1}}]";
  const clashesIn = async (text) => findSharedNames(await planBuilds(await requestsOf({ "web.yml": text })));

  test.each([
    [ami("{}").replace("-{x-env}", ""), "make an image named web"],
    [ami("{retention: {family: web, keep: 1}}"), "have the retention family web"],
    [ami("{ssm_parameter: /web}"), "set the parameter /web"],
    [ami("{ssm_parameter: /web, regions: [us-east-1]}", inRegions), "set the parameter /web"],
    [ami("{launch_templates: [{name: web}]}"), "update the launch template web"],
    [ami("{manifest_url: s3://bucket/amis.json}"), "write s3://bucket/amis.json"],
    [ami("{manifest_url: amis.json}"), "write amis.json"],
  ])("are found: %#", async (text, deed) => {
    const clashes = await clashesIn(text);
    expect(clashes.map(placed)).toEqual([expect.stringContaining(`web.yml (b) and web.yml (a) both ${deed};`)]);
    expect(clashes[0].severity).toBe("error");
  });

  test.each([
    ami('{ssm_parameter: "/{x-env}", launch_templates: [{name: "web-{x-env}"}]}'),
    ami("{ssm_parameter: /web, retention: {family: web, keep: 1}}", inRegions),
    ami("{ssm_parameter: /web}").replace("provider: ec2", 'provider: {name: ec2, profile: "{x-env}"}'),
  ])("are not those with names, regions or accounts of their own: %#", async (text) => {
    expect(await clashesIn(text)).toEqual([]);
  });
});

test("the manual's example is examples/family, has eight distinct targets, and repeats no line", async () => {
  const read = (path) => readFileSync(join(projectDirectory, path), "utf8");
  const files = { "images.yml": read("examples/family/images.yml"), "base.yml": read("examples/family/base.yml") };
  for (const text of Object.values(files)) expect(read("docs/families.md")).toContain(text);
  const lines = Object.values(files).flatMap((text) => text.trim().split(/\n\s*/));
  expect(lines).toEqual([...new Set(lines)]);

  const planned = await planBuilds(await requestsOf(files));
  expect([planned.length, findSharedNames(planned), planned.flatMap(({ warnings }) => warnings)]).toEqual([8, [], []]);
  expect(planned.at(-1).plan.ami.publish).toMatchObject({
    accounts: ["222222222222"],
    ssm_parameter: "/images/worker-production-arm64",
  });
});

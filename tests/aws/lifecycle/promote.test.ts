import { describe, expect, test, vi } from "vitest";
import { parseAmiReference } from "../../../src/aws/lifecycle/reference.ts";
import { Refusal } from "../../stand-ins/aws/index.ts";
import { useAws } from "../harness.ts";
import releasedPolicy from "../released-policy.json" with { type: "json" };
import { attempt, isChange, logInTo, namesIn, night, productionId, run, useAccounts } from "./harness.ts";

const staging = (more) => ({
  publish: { ssm_parameter: "/images/staging", retention: { family: "staging", keep: 1 }, ...more },
});
const production = (more) => ({
  publish: { ssm_parameter: "/images/production", retention: { family: "production", keep: 2 }, ...more },
});
const latest = { ami: "resolve:ssm:/images/staging" };
const idOf = ({ result }) => result.amis["us-east-1"];

describe("within an account", () => {
  test("the tested AMI itself is published, and copied only where it is not", async () => {
    const aws = await useAws();
    const built = await night("one", { ...staging({ regions: ["eu-west-1"] }), tags: { Stage: "staging" } });
    const request = {
      ...production({ regions: ["eu-west-1", "ap-south-1"], accounts: [productionId] }),
      tags: { Stage: "production" },
    };
    const { amis, copiedTo, changed, name } = await run("promote", request, latest);

    expect({ amis, copiedTo, changed, name }).toMatchObject({
      amis: built.result.amis,
      copiedTo: ["ap-south-1"],
      changed: true,
      name: "one",
    });
    for (const [region, id] of Object.entries(amis)) {
      expect(aws.cloud.parameters.get(`${region} /images/production`)).toBe(id);
      expect(aws.cloud.resources.get(id).sharedWith).toEqual([productionId]);
    }
    expect(aws.images().map(({ tags }) => [tags.Stage, tags["bootstrap-vz:family"]])).toEqual([
      ["staging", "staging"],
      ["staging", "staging"],
      ["production", "production"],
    ]);
  });

  test("staging's retention spares what production has, its way back too, until production's lets go", async () => {
    const aws = await useAws();
    const careless = staging({ retention: { family: "staging", keep: 1, keep_in_use: false } });
    const guarded = production({ deregistration_protection: true });
    for (const name of ["one", "two"]) {
      await night(name, careless);
      await run("promote", guarded, latest);
    }
    const { result } = await night("three", careless);
    expect(namesIn(aws)).toEqual(["one", "two", "three"]);
    expect(Object.values(result.keptAmis["us-east-1"])).toEqual(Array(2).fill("it is promoted to /images/production"));

    await run("promote", guarded, latest);
    expect(namesIn(aws)).toEqual(["one", "two", "three"]);
    await night("four", careless);
    expect(namesIn(aws)).toEqual(["two", "three", "four"]);
  });

  test("an AMI in a region that the manifest does not name is found by REGION:ID", async () => {
    await useAws();
    const id = (await night("far", { provider: { region: "sa-east-1" } })).result.amis["sa-east-1"];
    expect((await attempt("promote", production(), { ami: id })).failure.fix).toContain(`REGION:${id}`);
    expect((await run("promote", production(), { ami: `sa-east-1:${id}` })).copiedTo).toEqual(["us-east-1"]);
  });

  test("a dry run tells what would change, and a repeat changes nothing", async () => {
    const aws = await useAws();
    const id = idOf(await night("one", staging()));
    const request = production({ regions: ["eu-west-1"], manifest_url: "s3://example-bucket/amis.json" });
    aws.calls.length = 0;
    const planned = await run("promote", request, { ...latest, dryRun: true });
    expect(planned).toMatchObject({ dryRun: true, changed: true, copiedTo: ["eu-west-1"] });
    expect(planned.moves.map(({ region, to }) => [region, to])).toEqual(
      Array(2)
        .fill([
          ["us-east-1", id],
          ["eu-west-1", undefined],
        ])
        .flat(),
    );
    expect(aws.calls.filter(isChange)).toEqual([]);

    const { amis } = await run("promote", request, latest);
    aws.calls.length = 0;
    expect(await run("promote", request, latest)).toMatchObject({ changed: false, amis, moves: [] });
    expect(aws.calls.filter(isChange)).toEqual([]);
  });

  test.each([
    ["of another architecture", { architecture: "arm64" }, () => {}, /is for x86_64, and the manifest for arm64/],
    ["untested", production({ launch_test: {} }), () => {}, /has passed no launch test/],
    ["unencrypted", { provider: { encrypted: true } }, () => {}, /is not encrypted/],
    ["withdrawn", {}, ({ tags }) => Object.assign(tags, { "bootstrap-vz:withdrawn": "2026" }), /was withdrawn/],
    ["disabled", {}, (image) => Object.assign(image, { state: "disabled" }), /is disabled/],
    ["someone else's work", {}, (image) => Object.assign(image, { tags: {} }), /not published by bootstrap-vz/],
    [
      "full of tags",
      {},
      ({ tags }) => {
        while (Object.keys(tags).length < 50) tags[`tag ${Object.keys(tags).length}`] = "";
      },
      /has no room for the tag bootstrap-vz:promoted/,
    ],
  ])("an AMI that is %s is refused before any change", async (_, request, spoil, problem) => {
    const aws = await useAws();
    await night("one", staging());
    spoil(aws.images()[0]);
    aws.calls.length = 0;
    expect((await attempt("promote", { ...production(), ...request }, latest)).failure.problem).toMatch(problem);
    expect(aws.calls.filter(isChange)).toEqual([]);
  });

  test("a parameter that is not there is named, and a setting that only a build can give warns", async () => {
    await useAws();
    expect((await attempt("promote", production(), latest)).failure.problem).toContain(
      "/images/staging does not exist",
    );
    await night("one", staging());
    expect((await attempt("promote", production({ imdsv2_only: true }), latest)).log).toMatch(/warning.*imdsv2_only/);
  });
});

describe("from another account", () => {
  const shared = staging({ accounts: [productionId], launch_test: {} });

  test("every region gets one copy with the provenance, which outlives the original", async () => {
    const accounts = await useAccounts();
    vi.stubEnv("GITHUB_SHA", "built-from");
    const ami = idOf(await night("one", shared));
    logInTo(accounts.production);
    vi.stubEnv("GITHUB_SHA", "promoted-from");
    const request = production({ regions: ["eu-west-1"], launch_test: {} });
    const { amis } = await run("promote", request, { ami });
    expect(await run("promote", request, { ami })).toMatchObject({ changed: false, amis });

    const tags = { commit: "built-from", fingerprint: "one", tested: "true", source: ami, family: "production" };
    const copy = {
      name: "one",
      tags: Object.fromEntries(Object.entries(tags).map(([k, v]) => [`bootstrap-vz:${k}`, v])),
    };
    expect(accounts.production.images()).toMatchObject([copy, copy]);
    expect(accounts.production.callsOf("ec2:RunInstances")).toEqual([]);

    for (const name of ["two", "three"]) {
      logInTo(accounts.staging);
      const next = idOf(await night(name, shared));
      logInTo(accounts.production);
      await run("promote", request, { ami: next });
    }
    expect([namesIn(accounts.staging), namesIn(accounts.production)]).toEqual([["three"], ["two", "three"]]);
    expect(accounts.production.snapshots()).toHaveLength(4);
  });

  test("a failure removes the copy in the source's own region too", async () => {
    const accounts = await useAccounts();
    const ami = idOf(await night("one", shared));
    logInTo(accounts.production);
    accounts.production.intercept("ssm:PutParameter", () => new Refusal("Broken", "No"));
    expect((await attempt("promote", production(), { ami })).failure.task).toBe("point-parameters");
    expect(accounts.production.leftovers()).toEqual([]);
  });

  test("what either account has withdrawn is refused", async () => {
    const accounts = await useAccounts();
    const roomy = { publish: { ...shared.publish, retention: undefined } };
    const ids = [idOf(await night("a-1", roomy)), idOf(await night("a-2", roomy)), idOf(await night("a-3", roomy))];
    await run("rollback", { ...roomy, namePattern: "a-*" });
    logInTo(accounts.production);
    for (const ami of ids.slice(0, 2)) await run("promote", production(), { ami });
    await run("rollback", production());

    const refusalOf = async (ami) => (await attempt("promote", production(), { ami })).failure;
    expect(await refusalOf(ids[1])).toMatchObject({ problem: expect.stringMatching(/a-2 .* was withdrawn/) });
    expect(await refusalOf(ids[2])).toMatchObject({ fix: expect.stringContaining("in its own account") });
  });

  test("a role of an earlier release still shares, and its owner can add the provenance later", async () => {
    const accounts = await useAccounts();
    const { policy } = accounts.staging;
    accounts.staging.policy = releasedPolicy;
    const request = staging({ accounts: [productionId], retention: undefined });
    vi.stubEnv("GITHUB_SHA", "abc");
    const build = await night("one", request);
    expect(build.log.text()).toContain("Other accounts will not see where");
    expect(accounts.staging.images()).toMatchObject([{ sharedWith: [productionId] }]);

    accounts.staging.policy = policy;
    await run("promote", request, latest);
    expect(accounts.staging.images()[0].tags["ec2:SharedTag/bootstrap-vz:commit"]).toBe("abc");
  });

  test("the public learns of the launch test, and not of the repository", async () => {
    const aws = await useAws();
    vi.stubEnv("GITHUB_REPOSITORY", "acme/private");
    await night("one", shared);
    const sharedKeys = () => Object.keys(aws.images()[0].tags).filter((key) => key.startsWith("ec2:SharedTag/"));
    expect(sharedKeys()).toContain("ec2:SharedTag/bootstrap-vz:repository");
    await run("promote", production({ public: true }), latest);
    await night("again", shared, "one");
    expect(sharedKeys()).toEqual(["ec2:SharedTag/bootstrap-vz:tested"]);
  });
});

test.each([
  ["ami-0123456789abcdef0", { id: "ami-0123456789abcdef0" }],
  ["eu-west-1:ami-12345678", { id: "ami-12345678", region: "eu-west-1" }],
  ["resolve:ssm:/images/web:3", { parameter: "/images/web:3" }],
  [
    "resolve:ssm:arn:aws:ssm:eu-west-1:111122223333:parameter/web",
    { parameter: "arn:aws:ssm:eu-west-1:111122223333:parameter/web", region: "eu-west-1" },
  ],
])("%s names an AMI", (text, reference) => {
  expect(parseAmiReference(text)).toEqual(reference);
});

test.each(["", "latest", "ami-123", "/images/web", "resolve:ssm:"])("%j names none", (text) => {
  expect(() => parseAmiReference(text)).toThrow("names no AMI");
});

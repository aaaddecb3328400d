import { expect, test } from "vitest";
import { addTemplate } from "../../stand-ins/aws/fleets.ts";
import { Refusal } from "../../stand-ins/aws/index.ts";
import { useAws, warningsOf } from "../harness.ts";
import releasedPolicy from "../released-policy.json" with { type: "json" };
import { attempt, behindPointers, isChange, namesIn, night, run, withdrawnIn } from "./harness.ts";

const publish = {
  regions: ["eu-west-1"],
  ssm_parameter: "/images/web",
  launch_templates: [{ name: "web", set_default: true }],
  manifest_url: "s3://example-bucket/amis.json",
  retention: { family: "web", keep: 3 },
};
const web = { publish };
const everywhere = (name) => Array(5).fill(name);

/** An account in which these nights have run. Gives their AMIs too. */
async function after(names, request = web) {
  const aws = await useAws();
  addTemplate(aws.cloud, "web", ["ami-0"]);
  const amis = {};
  for (const name of names) amis[name] = (await night(name, request)).result.amis;
  return { aws, amis };
}

test("every pointer goes back one step, however often the command runs, and --ami goes further or undoes it", async () => {
  const { aws, amis } = await after(["one", "two", "bad"]);
  aws.calls.length = 0;
  const planned = await run("rollback", web, { dryRun: true });
  expect(aws.calls.filter(isChange)).toEqual([]);
  const result = await run("rollback", web);
  expect(result).toMatchObject({ changed: true, amis: amis.two, withdrawnAmis: amis.bad, moves: planned.moves });
  expect([behindPointers(aws), withdrawnIn(aws)]).toEqual([everywhere("two"), ["bad", "bad"]]);

  aws.calls.length = 0;
  expect(await run("rollback", web)).toMatchObject({ changed: false, amis: amis.two });
  expect(aws.calls.filter(isChange)).toEqual([]);

  await run("rollback", web, { ami: amis.one["eu-west-1"] });
  expect([behindPointers(aws), withdrawnIn(aws)]).toEqual([everywhere("one"), ["two", "two", "bad", "bad"]]);
  await run("rollback", web, { ami: amis.bad["us-east-1"] });
  expect([behindPointers(aws), withdrawnIn(aws)]).toEqual([everywhere("bad"), ["two", "two"]]);
  expect(Object.keys(aws.images().at(-1).tags).join()).not.toContain("withdrawn");
});

test("an unchanged night waits for a change, and retention then does not count the withdrawn AMI", async () => {
  const request = { publish: { ...publish, retention: { family: "web", keep: 2 } } };
  const { aws, amis } = await after(["good", "bad"], request);
  await run("rollback", request);
  // Deprecation would otherwise have the same image built anew.
  for (const image of aws.images()) image.deprecatedAt = new Date(0);
  aws.calls.length = 0;
  const unchanged = await night("same", request, "bad");
  expect(unchanged.result).toMatchObject({ changed: false, name: "good", amis: amis.good });
  expect(warningsOf(unchanged)).toEqual([expect.stringMatching(/same as bad .* withdrew on .*--ami ami-/s)]);
  expect(aws.calls.filter(isChange)).toEqual([]);

  await night("mended", request);
  expect([behindPointers(aws), namesIn(aws)]).toEqual([everywhere("mended"), ["good", "mended"]]);
  expect((await run("rollback", request)).name).toBe("good");
});

test("a region that has lost the previous AMI gets a copy first", async () => {
  const { aws } = await after(["good", "bad"]);
  aws.cloud.remove(aws.images("us-east-1")[0]);
  expect((await run("rollback", web)).copiedTo).toEqual(["us-east-1"]);
  expect(behindPointers(aws)).toEqual(everywhere("good"));
});

test("a repeat finishes a rollback whose host was lost among the pointers", async () => {
  const { aws, amis } = await after(["one", "two", "bad"]);
  aws.cloud.resources.get(amis.bad["us-east-1"]).tags["bootstrap-vz:withdrawn"] = "2026-01-01";
  aws.cloud.parameters.set("us-east-1 /images/web", amis.two["us-east-1"]);
  await run("rollback", web);
  expect([behindPointers(aws), withdrawnIn(aws)]).toEqual([everywhere("two"), ["bad", "bad"]]);
});

test("a refusal of any change, even in an optional region, or a cancellation leaves everything as it was", async () => {
  const request = { publish: { ...publish, regions: [], optional_regions: ["eu-west-1"] } };
  const { aws } = await after(["good", "bad"], request);
  const state = () => structuredClone([aws.cloud.parameters, aws.cloud.templates, aws.cloud.objects, aws.images()]);
  const before = state();
  let fault;
  aws.intercept(".*", (call) => fault?.(call));
  const changes = ["eu-west-1 ec2:CreateTags", "eu-west-1 ssm:PutParameter", "us-east-1 ec2:ModifyLaunchTemplate"];
  for (const refused of [...changes, "us-east-1 s3:PutObject"]) {
    fault = ({ region, action }) => `${region} ${action}` === refused && new Refusal("Broken", "No");
    expect((await attempt("rollback", request)).failure.problem).toContain(refused.split(" ")[1]);
    expect(state()).toEqual(before);
  }

  const cancellation = new AbortController();
  fault = ({ action }) => {
    if (action !== "s3:PutObject" || cancellation.signal.aborted) return;
    cancellation.abort();
    return "hold-reply";
  };
  expect((await attempt("rollback", request, { signal: cancellation.signal })).failure.kind).toBe("cancelled");
  expect(state()).toEqual(before);
});

test("production goes back to what it had, and not to what staging built in between", async () => {
  const staging = { publish: { retention: { family: "web", keep: 9 } } };
  const { aws, amis } = await after(["one", "two", "three"], staging);
  const production = { publish: { ...staging.publish, ssm_parameter: "/images/production" } };
  for (const name of ["three", "one", "three"]) await run("promote", production, { ami: amis[name]["us-east-1"] });
  await run("rollback", production);
  expect(aws.cloud.parameters.get("us-east-1 /images/production")).toBe(amis.one["us-east-1"]);
});

test("production neither withdraws nor takes an AMI that has only its name in common with it", async () => {
  const { aws, amis } = await after(["web-01", "web-02"], { publish: { ssm_parameter: "/images/staging" } });
  const production = { namePattern: "web-*", publish: { ssm_parameter: "/images/production" } };
  const failure = async () => (await attempt("rollback", production)).failure;
  const fix = expect.stringContaining("--ami");
  expect(await failure()).toMatchObject({ problem: "this manifest has no AMI in service", fix });
  await run("promote", production, { ami: amis["web-02"]["us-east-1"] });
  expect(await failure()).toMatchObject({ problem: expect.stringContaining("no good AMI is left"), fix });
  expect([behindPointers(aws), withdrawnIn(aws)]).toEqual([["web-02", "web-02", "ami-0"], []]);
});

test("without a family or a pointer, the AMIs are known by their names", async () => {
  const { aws } = await after(["web-0101", "web-0102", "web-arm-0103", "db-0104"], {});
  expect((await run("rollback", { namePattern: "web-*" })).name).toBe("web-0101");
  expect(withdrawnIn(aws)).toEqual(["web-0102"]);
});

test.each([
  ["the first release", ["format", "build", "family", "fingerprint"]],
  ["the second release", ["format", "build", "family", "fingerprint", "started", "commit"]],
])("AMIs with the tags of %s are listed, promoted and rolled back to", async (_, keys) => {
  const { aws, amis } = await after(["old"]);
  for (const resource of aws.cloud.resources.values()) {
    const isKept = ([key]) => keys.includes(key.replace("bootstrap-vz:", ""));
    resource.tags = Object.fromEntries(Object.entries(resource.tags).filter(isKept));
  }
  await night("new", web);
  expect((await run("images", web)).images.map(({ name }) => name)).toEqual(["new", "new", "old", "old"]);
  const production = { publish: { regions: ["eu-west-1"], ssm_parameter: "/images/production" } };
  expect((await run("promote", production, { ami: amis.old["us-east-1"] })).amis).toEqual(amis.old);
  await run("rollback", web);
  expect(behindPointers(aws)).toEqual(Array(7).fill("old"));
});

test("it says why there is no way back", async () => {
  const { aws } = await after([]);
  const problem = async (options) => (await attempt("rollback", web, options)).failure.problem;
  expect(await problem()).toMatch(/launch template web version 1 in us-east-1 holds ami-0, which is not one of/);
  await night("only", web);
  expect(await problem()).toMatch(/no good AMI is left from before only/);
  const { amis } = (await night("other", {})).result;
  expect(await problem({ ami: amis["us-east-1"] })).toMatch(/other .* is not one of this manifest's AMIs/);
  expect(withdrawnIn(aws)).toEqual([]);
});

test("images tells the state of each AMI, and what a role may not see stays unknown", async () => {
  const request = { publish: { ...publish, accounts: ["444455556666"], launch_test: {} } };
  const { aws, amis } = await after(["good", "bad"], request);
  await night("other", {});
  await run("rollback", request);
  const instance = aws.cloud.add("i", "eu-west-1", { state: "running", input: { ImageId: amis.bad["eu-west-1"] } });
  const result = await run("images", request);
  const [parameter, list] = ["parameter /images/web", "list s3://example-bucket/amis.json"];
  const common = { tested: true, sharedWith: ["444455556666"] };
  expect(result.amis).toEqual(amis.good);
  expect(result.images).toMatchObject([
    { ...common, id: amis.bad["us-east-1"], withdrawn: true, pointers: [], usedBy: [] },
    { ...common, id: amis.bad["eu-west-1"], withdrawn: true, pointers: [], usedBy: [`instance ${instance.id}`] },
    {
      ...common,
      name: "good",
      withdrawn: false,
      pointers: [parameter, "launch template web version 4", list],
      usedBy: [],
    },
    { ...common, name: "good", region: "eu-west-1", pointers: [parameter, list], usedBy: [] },
  ]);

  aws.policy = releasedPolicy;
  const limited = await attempt("images", { publish: { ssm_parameter: "/images/web" } });
  expect(limited.result.images).toMatchObject([{ name: "good", sharedWith: null, usedBy: null }]);
  expect(limited.log).toContain("allow ec2:DescribeImageAttribute");
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkRegions, launchInstance } from "../../src/aws/operations.ts";
import { scratch } from "../support/scratch.ts";
import { newBuild, published, publishTinyDisk, useAws } from "./harness.ts";

const regions = ["us-east-1", "eu-west-1", "ap-south-1"];
const account = "444455556666";
const organization = "arn:aws:organizations::111122223333:organization/o-abcdefghij";
const unit = "arn:aws:organizations::111122223333:ou/o-abcdefghij/ou-ab12-cdefghij";

test("tags, sharing and deprecation reach every copy and its snapshot", async () => {
  const aws = await useAws();
  const sharing = { public: true, accounts: [account], organizations: [organization, unit] };
  const publish = {
    regions,
    ...sharing,
    deprecate_after_days: 30,
    snapshot_tags: { Backup: "no" },
    ssm_parameter: "/images/a",
  };
  const { result } = await published({ tags: { Team: "a" }, publish });

  expect(Object.keys(result.amis)).toEqual(regions);
  for (const region of regions) {
    const sharedWith = [organization, unit, account, "all"];
    expect(aws.images(region)).toMatchObject([
      { id: result.amis[region], name: "debian-test", tags: { Team: "a" }, sharedWith },
    ]);
    expect(aws.snapshots(region)).toMatchObject([{ tags: { Team: "a", Backup: "no" }, sharedWith: [account, "all"] }]);
    expect((aws.images(region)[0].deprecatedAt - Date.now()) / 86_400_000).toBeCloseTo(30);
    expect(aws.cloud.parameters.get(`${region} /images/a`)).toBe(result.amis[region]);
  }
});

test("copies run side by side, and sharing and then the parameter come last", async () => {
  const aws = await useAws();
  // The first copy is held until the second is asked for.
  let release = () => {};
  const bothAsked = new Promise((resolve) => (release = resolve));
  aws.intercept("ec2:CopyImage", (_call, count) => (count === 2 ? release() : bothAsked));
  const statesWhenShared = new Set();
  aws.intercept("ec2:Modify.*", () => void statesWhenShared.add(String(aws.images().map(({ state }) => state))));
  await published({ publish: { regions, accounts: [account], deprecate_after_days: 1, ssm_parameter: "/images/a" } });

  expect(aws.callsOf("ec2:CopyImage")).toHaveLength(2);
  expect([...statesWhenShared]).toEqual(["available,available,available"]);
  const order = aws.calls.map(({ action }) => /Deprecation|Modify|PutParameter/.exec(action)?.[0]).filter(Boolean);
  expect(order).toEqual(order.toSorted());
});

test("each region is encrypted with its own key", async () => {
  const aws = await useAws();
  const home = "arn:aws:kms:us-east-1:111122223333:key/1";
  const kms_key_ids = { "eu-west-1": "alias/europe", "ap-south-1": "alias/india" };
  await published({
    provider: { encrypted: true, kms_key_id: home },
    publish: { regions, kms_key_ids, accounts: [account] },
  });
  expect(regions.map((region) => aws.snapshots(region)[0].key)).toEqual([home, "alias/europe", "alias/india"]);
});

test("registers IMDSv2, a TPM and more block devices", async () => {
  const aws = await useAws();
  const block_devices = [
    { device: "/dev/sdf", size: 20 * 1024 ** 3, throughput: 250, delete_on_termination: false },
    { device: "/dev/sdb", instance_store: "ephemeral0" },
  ];
  await published({ publish: { imdsv2_only: true, tpm: true, block_devices } });

  expect(aws.images()).toMatchObject([{ imds: "v2.0", tpm: "v2.0", bootMode: "uefi" }]);
  expect(aws.images()[0].mappings.slice(1)).toEqual([
    {
      DeviceName: "/dev/sdf",
      Ebs: { VolumeSize: "20", VolumeType: "gp3", Throughput: "250", DeleteOnTermination: "false" },
    },
    { DeviceName: "/dev/sdb", VirtualName: "ephemeral0" },
  ]);
});

describe("manifest_url", () => {
  test.each([
    ["s3://example-bucket/lists/amis 1.json", "us-east-1"],
    ["https://example-bucket.s3.eu-west-1.amazonaws.com/lists/amis%201.json", "eu-west-1"],
    ["https://s3-us-west-2.amazonaws.com/example-bucket/lists/amis%201.json", "us-west-2"],
  ])("may be %s", async (manifest_url, region) => {
    const aws = await useAws();
    const { result } = await published({ publish: { manifest_url } });
    expect(JSON.parse(aws.cloud.objects.get("example-bucket/lists/amis 1.json"))).toEqual(result.amis);
    expect(aws.callsOf("s3:PutObject")).toMatchObject([{ region }]);
  });

  test("never names AMIs that a later failure has taken back", async () => {
    const aws = await useAws();
    await newBuild({ publish: { manifest_url: "s3://example-bucket/amis.json" } }).run(async (...args) => {
      await publishTinyDisk(...args);
      throw new Error("a later task failed");
    });
    expect(JSON.parse(aws.cloud.objects.get("example-bucket/amis.json"))).toEqual({ "us-east-1": aws.images()[0].id });
  });

  test("may be a path", async () => {
    await useAws();
    const manifest_url = join(scratch(), "lists/amis.json");
    const { result } = await published({ publish: { regions, manifest_url } });
    expect(JSON.parse(readFileSync(manifest_url, "utf8"))).toEqual(result.amis);
  });
});

test("a public AMI beyond the quota is taken back, with advice", async () => {
  const aws = await useAws();
  for (let count = 0; count < 5; count++) aws.cloud.add("ami", "us-east-1", { sharedWith: ["all"] });
  expect((await newBuild({ publish: { public: true } }).run()).fix).toContain("raise the quota in us-east-1");
  expect(aws.leftovers()).toHaveLength(5);
});

describe("before the build", () => {
  const preflight = (request) => newBuild(request).run((publication) => checkRegions(publication));

  test("a taken name and blocked public access are found in all regions at once", async () => {
    const aws = await useAws();
    const { result } = await published({ provider: { region: "ap-south-1" } });
    Object.assign(aws.cloud.settings, {
      blockPublicImages: ["eu-west-1"],
      blockPublicSnapshots: ["eu-west-1"],
      encryptByDefault: ["us-east-1"],
    });
    const error = await preflight({ publish: { regions, public: true } });
    expect(error.message.split("\n")).toEqual([
      "the account encrypts every snapshot, so that none can be public, in us-east-1",
      "the account blocks public AMIs in eu-west-1",
      "the account blocks public snapshots in eu-west-1",
      `${result.amis["ap-south-1"]} in ap-south-1 already has the name "debian-test"`,
    ]);
    expect(await preflight({ name: "another", publish: { regions } })).toBeUndefined();
  });

  test("default encryption stops sharing, unless the default key is the account's own", async () => {
    const aws = await useAws();
    const publish = { regions, accounts: ["444455556666"] };
    aws.cloud.settings.encryptByDefault = ["eu-west-1"];
    expect((await preflight({ publish })).message).toMatch(
      /^the snapshot would be under the AWS-managed key in eu-west-1/,
    );
    aws.cloud.settings.defaultKey = "arn:aws:kms:eu-west-1:111122223333:key/1";
    expect(await preflight({ publish })).toBeUndefined();
  });

  test("a parameter outside the policy's path is found", async () => {
    await useAws();
    expect((await preflight({ publish: { ssm_parameter: "/elsewhere" } })).message).toMatch(/^AWS denied ssm:GetP/);
  });

  test("an alias is found among kms_key_ids, if that region is the upload's", async () => {
    await useAws();
    const kms_key_ids = Object.fromEntries(regions.map((region) => [region, "alias/images"]));
    const error = await preflight({ publish: { regions, kms_key_ids } });
    expect(error.message).toBe("the upload to us-east-1 needs the key's ARN, not alias/images");
  });

  test("a key in the wrong region and a copy without a key are found", async () => {
    await useAws();
    const provider = { encrypted: true, kms_key_id: "arn:aws:kms:us-west-2:111122223333:key/1" };
    const error = await preflight({ provider, publish: { regions: ["eu-west-1"] } });
    expect(error.message.split("\n")).toEqual([
      "the key for us-east-1 is in us-west-2",
      "the key for us-east-1 does not reach the copy in eu-west-1",
    ]);
  });
});

describe("a launch", () => {
  const launching = (settings) => async (publication, build) => {
    await publishTinyDisk(publication, build);
    await launchInstance(publication, settings);
  };

  test("starts one instance despite a lost reply, writes its address and leaves it running", async () => {
    const aws = await useAws();
    aws.keys.set("LAUNCHER", "valid");
    aws.intercept("ec2:RunInstances", (_call, count) => count === 1 && "lose-reply");
    const print_public_ip = join(scratch(), "address");
    const credentials = { "access-key": "LAUNCHER", "secret-key": "secret" };
    const settings = {
      security_group_ids: ["sg-1"],
      ssh_key: "mine",
      tags: { Name: "smoke-test" },
      print_public_ip,
      credentials,
    };
    const { result } = await published({ architecture: "arm64", bootMode: "uefi" }, launching(settings));

    const input = {
      ImageId: result.amis["us-east-1"],
      InstanceType: "t4g.micro",
      KeyName: "mine",
      SecurityGroupId: ["sg-1"],
    };
    expect(aws.cloud.all("i")).toMatchObject([{ state: "running", tags: { Name: "smoke-test" }, input }]);
    expect(aws.callsOf("ec2:RunInstances")[0].accessKey).toBe("LAUNCHER");
    expect(readFileSync(print_public_ip, "utf8")).toBe("203.0.113.7");
  });

  test.each([{ architecture: "i386", bootMode: "bios" }, { provider: { enhanced_networking: "none" } }])(
    "of %j gets a type that can run it",
    async (request) => {
      const aws = await useAws();
      await published(request, launching({}));
      expect(aws.cloud.all("i")).toMatchObject([{ state: "running" }]);
    },
  );

  test("that is refused takes the AMI back", async () => {
    const aws = await useAws();
    expect((await newBuild().run(launching({ instance_type: "t4g.nano" }))).message).toContain(
      "does not match the architecture",
    );
    expect(aws.leftovers()).toEqual([]);
  });
});

import * as ec2 from "@aws-sdk/client-ec2";
import { CreateBucketCommand, GetObjectCommand } from "@aws-sdk/client-s3";
import { GetParameterCommand, PutParameterCommand } from "@aws-sdk/client-ssm";
import { expect, test } from "vitest";
import { readJournals } from "../../src/engine/journal.ts";
import { build, tryBuild } from "../support/cli.ts";
import { tinyAmi } from "../support/tiny-ami.ts";
import { useMoto } from "./moto.ts";

// moto drops the tags of RegisterImage and CopyImage and lacks DescribeImageReferences, so retention and
// skip-unchanged are beyond it. So is the launch test, since its instances boot nothing.
const regions = ["us-east-1", "eu-west-1"];
const Name = "/images/tiny";
const ownImages = async (moto, region) =>
  (await moto.ec2(new ec2.DescribeImagesCommand({ Owners: ["self"] }), region)).Images;

test("a server that is not ours takes the upload, the copy, the sharing and every pointer", async (context) => {
  const moto = await useMoto(context);
  await moto.s3(new CreateBucketCommand({ Bucket: "lists" }));
  const LaunchTemplateName = "web";
  await moto.ec2(
    new ec2.CreateLaunchTemplateCommand({ LaunchTemplateName, LaunchTemplateData: { InstanceType: "t3.large" } }),
  );
  const ec2_publish = {
    regions: ["eu-west-1"],
    accounts: ["444455556666"],
    ssm_parameter: Name,
    manifest_url: "s3://lists/amis.json",
    launch_templates: [{ name: LaunchTemplateName, set_default: true }],
  };
  const { result } = await build(tinyAmi("direct", { ec2_publish }), { env: moto.env });

  expect(Object.keys(result.amis)).toEqual(regions);
  for (const [region, ImageId] of Object.entries(result.amis)) {
    expect(await ownImages(moto, region)).toMatchObject([{ ImageId, Name: "tiny", State: "available" }]);
    expect((await moto.ssm(new GetParameterCommand({ Name }), region)).Parameter.Value).toBe(ImageId);
    const sharing = new ec2.DescribeImageAttributeCommand({ ImageId, Attribute: "launchPermission" });
    expect((await moto.ec2(sharing, region)).LaunchPermissions).toMatchObject([{ UserId: "444455556666" }]);
  }
  const list = await moto.s3(new GetObjectCommand({ Bucket: "lists", Key: "amis.json" }));
  expect(JSON.parse(await list.Body.transformToString())).toEqual(result.amis);
  const byDefault = new ec2.DescribeLaunchTemplateVersionsCommand({ LaunchTemplateName, Versions: ["$Default"] });
  expect((await moto.ec2(byDefault)).LaunchTemplateVersions).toMatchObject([
    { VersionNumber: 2, LaunchTemplateData: { ImageId: result.amis["us-east-1"] } },
  ]);
});

test("a late failure takes back the instance, the parameter and the AMIs that have lost their tags", async (context) => {
  const moto = await useMoto(context);
  await moto.ssm(new PutParameterCommand({ Name, Type: "String", Value: "ami-yesterday" }));
  const ec2_publish = { regions: ["eu-west-1"], ssm_parameter: Name, manifest_url: "s3://no-such-bucket/amis.json" };
  const { status, stderr, directory } = await tryBuild(tinyAmi("direct", { ec2_publish, ec2_launch: {} }), moto);

  expect([status, stderr]).toEqual([1, expect.stringContaining("NoSuchBucket")]);
  for (const region of regions) expect(await ownImages(moto, region)).toEqual([]);
  const { Reservations } = await moto.ec2(new ec2.DescribeInstancesCommand({}));
  expect(Reservations).toMatchObject([{ Instances: [{ State: { Name: "terminated" } }] }]);
  expect((await moto.ssm(new GetParameterCommand({ Name }))).Parameter.Value).toBe("ami-yesterday");
  expect(await readJournals(`${directory}/journal`)).toEqual([]);
});

import {
  type _InstanceType,
  DescribeInstancesCommand,
  RunInstancesCommand,
  type RunInstancesRequest,
} from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import { Account } from "../calls/account.ts";
import { dryRun } from "../calls/dry-run.ts";
import { Region, required } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import type { AmiRequest, LaunchSettings } from "../settings/request.ts";
import { tagList } from "../tags.ts";
import { writeUserFile } from "./user-file.ts";

/** Starts one instance of the home region's AMI. It is left running, unless the build fails. */
export async function launchInstance(publication: Publication, settings: LaunchSettings): Promise<void> {
  const { context } = publication;
  const region = launchRegion(publication, settings);
  const { id, PublicIpAddress } = await startInstance(publication, region, settings);
  context.log.info(
    `${id} is running in ${region.name}, ${PublicIpAddress ? `at ${PublicIpAddress}` : "with no public address"}`,
  );

  if (settings.print_public_ip === undefined) return;
  if (!PublicIpAddress) {
    const fix = "name a subnet_id that assigns public addresses, or remove print_public_ip";
    throw new BuildError(`${id} has no public address to write to ${settings.print_public_ip}`, { fix });
  }
  await writeUserFile(context.workspace, settings.print_public_ip, PublicIpAddress);
}

/** Starts an instance of the region's AMI, which goes if the build fails, and waits until it runs. */
export async function startInstance(
  publication: Publication,
  region: Region,
  settings: LaunchSettings,
  more: Partial<RunInstancesRequest> = {},
) {
  const { ledger } = publication;
  const launch = launchRequest(publication, settings, publication.imageIn(region).id);
  const command = new RunInstancesCommand({ ...launch, ClientToken: ledger.build, ...more });
  const id = await ledger.acquire(region, { kind: "aws-instance" }, async () =>
    required((await region.ec2(command)).Instances?.[0]?.InstanceId, "an instance id"),
  );
  return { id, ...(await region.waitFor(`${id} to run`, "instance", () => runningInstance(region, id))) };
}

/** Has EC2 judge a launch of this AMI without making it, and throws what it finds. */
export function tryLaunch(publication: Publication, region: Region, settings: LaunchSettings, ami: string) {
  const command = new RunInstancesCommand({ ...launchRequest(publication, settings, ami), DryRun: true });
  return dryRun(region.ec2(command));
}

function launchRequest({ request, buildTags }: Publication, settings: LaunchSettings, ImageId: string) {
  return {
    ImageId,
    MinCount: 1,
    MaxCount: 1,
    InstanceType: (settings.instance_type ?? smallestTypeFor(request)) as _InstanceType,
    KeyName: settings.ssh_key,
    SecurityGroupIds: settings.security_group_ids && [...settings.security_group_ids],
    SubnetId: settings.subnet_id,
    TagSpecifications: [{ ResourceType: "instance", Tags: tagList({ ...settings.tags, ...buildTags }) }],
  } satisfies RunInstancesRequest;
}

/** The newer types need 64 bits and ENA. */
function smallestTypeFor({ architecture, provider }: AmiRequest): _InstanceType {
  if (architecture === "arm64") return "t4g.micro";
  return architecture === "i386" || provider.enhanced_networking === "none" ? "t2.micro" : "t3.micro";
}

/** The home region, with the launch's own credentials if it has any. */
export function launchRegion({ home, context }: Publication, { credentials }: LaunchSettings): Region {
  if (!credentials) return home;
  const account = new Account({ credentials, onEc2: home.caller.account.access.onEc2 });
  context.undo.add("close the launch's connections to AWS", async () => account.close());
  return new Region(home.name, { ...home.caller, account });
}

/** Gives undefined while the instance is starting, and throws once it has stopped. */
export async function runningInstance(region: Region, id: string) {
  const { Reservations = [] } = await region.ec2(new DescribeInstancesCommand({ InstanceIds: [id] }));
  const instance = Reservations[0]?.Instances?.[0];
  const state = instance?.State?.Name ?? "pending";
  if (state === "pending") return undefined;
  if (state === "running") return instance;
  throw new BuildError(
    `${id} is ${state} instead of running: ${instance?.StateReason?.Message ?? "AWS gives no reason"}`,
  );
}

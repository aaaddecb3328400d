import { demand, specifiedTags, tagSet } from "./cloud.ts";

const shown = (instance) => ({
  instanceId: instance.id,
  instanceState: { name: instance.state },
  ipAddress: instance.address,
  tagSet: tagSet(instance),
});

/**
 * What EC2 checks of a launch, and of its dry run. A subnet, group or key pair whose name holds "missing" does not exist.
 * `settings.noDefaultVpc` lists the regions that have none.
 */
export function checkLaunch({ settings }, { region, input }, image) {
  const { InstanceType, SubnetId, SecurityGroupId = [], KeyName } = input;
  const exists = (name, code) => demand(!name?.includes("missing"), `${code}.NotFound`, `'${name}' does not exist`);
  demand(/^\w+\.\w+$/.test(InstanceType), "InvalidParameterValue", `Invalid value '${InstanceType}' for InstanceType.`);
  const ofType = /^\w\dg/.test(InstanceType) ? "arm64" : "x86_64";
  demand(
    (ofType === "arm64") === (image.architecture === "arm64"),
    "InvalidParameterValue",
    `The architecture '${ofType}' of the specified instance type does not match the architecture '${image.architecture}' of the specified AMI.`,
  );
  const isModern = image.ena && image.architecture !== "i386";
  demand(isModern || InstanceType.startsWith("t2."), "InvalidParameterCombination", "It needs 64 bits and ENA");
  demand(SubnetId || !settings.noDefaultVpc?.includes(region), "VPCIdNotSpecified", "No default VPC for this user");
  exists(SubnetId, "InvalidSubnetID");
  for (const group of SecurityGroupId) exists(group, "InvalidGroup");
  exists(KeyName, "InvalidKeyPair");
}

export const instanceActions = {
  "ec2:RunInstances": (cloud, call) =>
    cloud.once(call, () => {
      const { region, input } = call;
      const image = cloud.get("ami", region, input.ImageId);
      demand(image.state === "available", "InvalidAMIID.Unavailable", `${image.id} is not available`);
      checkLaunch(cloud, call, image);
      const [tags] = specifiedTags(input, "instance");
      const instance = cloud.add("i", region, { tags, input, state: "pending" });
      image.lastLaunchedAt = new Date();
      const userData = input.UserData && Buffer.from(input.UserData, "base64").toString();
      demand((userData?.length ?? 0) <= 16_384, "InvalidParameterValue", "User data is limited to 16384 bytes");
      cloud.later(() => {
        if (cloud.resources.has(instance.id))
          Object.assign(instance, { state: "running", address: "203.0.113.7", machine: cloud.boot(image, userData) });
      });
      return { instancesSet: [shown(instance)] };
    }),

  "ec2:DescribeInstances"(cloud, { region, input }) {
    // An instance stays known for about an hour after its end.
    const [id] = input.InstanceId ?? [];
    const ended = cloud.formerTags.has(id) && [{ id, state: "terminated", tags: cloud.formerTags.get(id) }];
    const found = ended || cloud.describe("i", region, input.InstanceId, input.Filter);
    return { reservationSet: found.map((each) => ({ instancesSet: [shown(each)] })) };
  },

  async "ec2:GetConsoleOutput"(cloud, { region, input }) {
    const instance = cloud.get("i", region, input.InstanceId);
    const isXen = instance.input.InstanceType.startsWith("t2.");
    demand(!(isXen && input.Latest), "UnsupportedOperation", "The latest output needs a Nitro instance");
    const text = (await (await instance.machine)?.console()) ?? "";
    return { instanceId: instance.id, output: Buffer.from(text).subarray(-65_536).toString("base64") };
  },

  async "ec2:TerminateInstances"(cloud, { region, input }) {
    for (const id of input.InstanceId) {
      const instance = cloud.get("i", region, id);
      cloud.remove(instance);
      await (await instance.machine)?.stop();
    }
    return {};
  },
};

import { demand, specifiedTags, tagSet } from "./cloud.ts";

const shown = (instance) => ({
  instanceId: instance.id,
  instanceState: { name: instance.state },
  ipAddress: instance.address,
  tagSet: tagSet(instance),
});

/** No machine runs. These only keep the books. */
export const instanceActions = {
  "ec2:RunInstances": (cloud, call) =>
    cloud.once(call, () => {
      const { region, input } = call;
      const image = cloud.get("ami", region, input.ImageId);
      demand(image.state === "available", "InvalidAMIID.Unavailable", `${image.id} is not available`);
      const isGraviton = /^\w\dg/.test(input.InstanceType);
      demand(isGraviton === (image.architecture === "arm64"), "InvalidParameterValue", "The architectures differ");
      const isModern = image.ena && image.architecture !== "i386";
      demand(
        isModern || input.InstanceType.startsWith("t2."),
        "InvalidParameterCombination",
        "It needs 64 bits and ENA",
      );
      const [tags] = specifiedTags(input, "instance");
      const instance = cloud.add("i", region, { tags, input, state: "pending" });
      cloud.later(() => Object.assign(instance, { state: "running", address: "203.0.113.7" }));
      return { instancesSet: [shown(instance)] };
    }),

  "ec2:DescribeInstances": (cloud, { region, input }) => ({
    reservationSet: cloud
      .describe("i", region, input.InstanceId, input.Filter)
      .map((each) => ({ instancesSet: [shown(each)] })),
  }),

  "ec2:TerminateInstances"(cloud, { region, input }) {
    for (const id of input.InstanceId) cloud.remove(cloud.get("i", region, id));
    return {};
  },
};

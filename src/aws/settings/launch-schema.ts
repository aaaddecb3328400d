import type { Schema } from "../../document/schema.ts";
import { flag, listOf, mapOf, section, text } from "../../document/schema-parts.ts";
import { accessKeyProperties } from "./ec2-schema.ts";

export const placementProperties: Readonly<Record<string, Schema>> = {
  instance_type: text(
    "Defaults to `t3.micro`, to `t4g.micro` on arm64, and to `t2.micro` on i386 or without ENA. " +
      "Types without Nitro, such as t2, post their console only after some minutes.",
  ),
  security_group_ids: listOf("The instance's security groups. Defaults to the VPC's own.", { type: "string" }),
  subnet_id: text("Defaults to a subnet of the default VPC."),
};

export const schema = section(
  "Starts one instance of the new AMI and leaves it running. You pay for it until you end it.",
  {
    ...placementProperties,
    ssh_key: text("The name of an EC2 key pair."),
    tags: mapOf("The instance's tags.", { type: "string", "x-variables": true }),
    print_public_ip: text("A file to which the instance's public address is written.", { "x-output-path": true }),
    deregister_ami: flag("Removes the AMI and its snapshot once the instance runs. It excludes `ec2_publish`."),
    credentials: section("Other credentials of the same account, for the launch alone.", accessKeyProperties, {
      required: Object.keys(accessKeyProperties),
    }),
  },
);

import { probeProperties } from "../../debian/boot/settings.ts";
import type { Schema } from "../../document/schema.ts";
import {
  choice,
  flag,
  integer,
  listItem,
  listOf,
  mapOf,
  matching,
  section,
  text,
} from "../../document/schema-parts.ts";
import { regionSchema } from "./ec2-schema.ts";
import { placementProperties } from "./launch-schema.ts";
import { defaultLaunchTimeout } from "./request.ts";

const uniqueListOf = (description: string, items: Schema): Schema => listOf(description, items, { uniqueItems: true });

const blockDevice = listItem(
  {
    device: text("The name under which it is attached.", {
      pattern: "^/dev/(sd|xvd)[a-z]{1,2}$",
      "x-fix": "write a name such as /dev/sdf",
    }),
    size: text("The size of an empty EBS volume, in whole GiB.", { "x-size": true }),
    type: choice("The volume type. Defaults to `gp3`.", ["gp3", "gp2", "io1", "io2", "st1", "sc1", "standard"]),
    iops: integer("Provisioned IOPS, for `gp3`, `io1` and `io2`.", { minimum: 100 }),
    throughput: integer("In MiB/s, for `gp3`.", { minimum: 125, maximum: 2000 }),
    encrypted: flag("Encrypts the volume with the launching account's key."),
    delete_on_termination: flag("Whether it goes with the instance. Defaults to true."),
    instance_store: matching(/^ephemeral\d+$/, "write a name such as ephemeral0", {
      description: "Maps this instance store instead of an EBS volume.",
    }),
  },
  { required: ["device"] },
);

/** The keys of `PublishSettings`, which a recipe's publishing action takes too. */
export const publishProperties: Readonly<Record<string, Schema>> = {
  regions: uniqueListOf("The regions that get a copy. The build's own region may be among them.", regionSchema),
  optional_regions: uniqueListOf(
    "Further regions that get a copy. After a failure in one, the build warns, takes back what it made there and goes on.",
    regionSchema,
  ),
  kms_key_ids: mapOf(
    "By region, the key that encrypts its copy: an id, an alias or an ARN. If the first region has a key, each copy needs one.",
    { type: "string" },
    { propertyNames: regionSchema },
  ),
  public: flag(
    "Lets everyone launch the AMIs and read their snapshots. AWS allows 5 public AMIs in a region until you ask for more. " +
      "That quota has to hold `retention.keep` AMIs of each family, and one more for each build under way.",
  ),
  accounts: uniqueListOf(
    "The accounts that may launch the AMIs and read their snapshots.",
    matching(/^\d{12}$/, "write the account's 12 digits"),
  ),
  organizations: uniqueListOf(
    "The ARNs of the organizations and organizational units that may launch the AMIs. " +
      "Their members cannot copy them, since a snapshot cannot be shared in this way.",
    {
      type: "string",
      pattern: "^arn:aws[a-z-]*:organizations::\\d{12}:(organization|ou)/o-",
      "x-fix": "write an ARN such as arn:aws:organizations::123456789012:organization/o-abcdefghij",
    },
  ),
  snapshot_tags: mapOf("Tags for the snapshots, on top of `tags`.", { type: "string", "x-variables": true }),
  deprecate_after_days: integer("Hides each AMI from other accounts' listings this long after it was published.", {
    minimum: 1,
    maximum: 3650,
  }),
  imdsv2_only: flag("Makes instances require IMDSv2 tokens by default."),
  tpm: flag("Gives instances a NitroTPM. The AMI then boots with UEFI only."),
  block_devices: listOf("Volumes that each instance gets besides root.", blockDevice),
  ssm_parameter: text(
    "The SSM parameter that points at the newest AMI, in each region. Launch with `resolve:ssm:NAME`, " +
      "which needs the data type `aws:ec2:image`. A new parameter gets that type, and an existing one keeps its own.",
    { "x-variables": true },
  ),
  manifest_url: text(
    "Where the AMI ids go, as JSON by region: a path, an `s3://` URL, or an S3 object's https URL. " +
      "An object gets no ACL, so the bucket's policy decides who reads it.",
    {
      minLength: 1,
      "x-output-path": true,
      "x-variables": true,
    },
  ),
  launch_test: section("Starts the AMI on EC2, and copies, shares or announces it only if it comes up.", {
    ...placementProperties,
    ...probeProperties,
    timeout: integer(`How many seconds the running instance gets. Defaults to ${defaultLaunchTimeout}.`, {
      minimum: 1,
      maximum: 7200,
    }),
  }),
  launch_templates: listOf(
    "Existing launch templates that get a version with the new AMI, made from their latest version.",
    listItem(
      {
        name: matching(/^[\w()./-]{3,128}$/, "write the template's name, or an id such as lt-0123456789abcdef0", {
          description: "The template's name or id.",
        }),
        region: { ...regionSchema, description: "Defaults to the region where the AMI is registered." },
        set_default: flag("Makes the new version from the default one, and then makes it the default."),
      },
      { required: ["name"] },
    ),
  ),
  deregistration_protection: flag(
    "Protects the AMIs from being deregistered, except by `retention` or a failed build. " +
      "Retention lifts no protection that has a cooldown, and none at all without this key.",
  ),
  retention: section(
    "Removes the older AMIs of a family, with their snapshots.",
    {
      family: text(
        "The name that the family's AMIs are tagged with. Give each image its own: " +
          "two architectures in one family remove each other's AMIs.",
        { "x-variables": true },
      ),
      keep: integer("How many stay in each region, the new one included.", { minimum: 1 }),
      keep_days: integer("AMIs that are younger than this stay too.", { minimum: 1 }),
      keep_in_use: flag(
        "Whether an AMI stays while it is in use. Defaults to true. A promoted or protected one stays either way.",
      ),
    },
    { required: ["family"] },
  ),
};

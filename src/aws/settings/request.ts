import type { ProbeSettings } from "../../debian/boot/settings.ts";
import type { BootMode } from "../../debian/machine.ts";

/** The AMI that a manifest or a recipe asks for. The settings keep the keys of the file. */
export interface AmiRequest {
  readonly name: string;
  /** The name with `*` for each part that changes with the time. Only the commands on existing AMIs know it. */
  readonly namePattern?: string;
  /** Debian's name for the architecture, such as amd64. */
  readonly architecture: string;
  readonly bootMode: BootMode;
  readonly tags: Tags;
  readonly provider: Ec2Settings;
  readonly publish: PublishSettings;
  /** Whether the build host's firmware says that it is an EC2 instance. */
  readonly onEc2: boolean;
  /** Whether the image is known to run a script that it gets as user data. */
  readonly runsUserData?: boolean;
  readonly launch?: LaunchSettings | undefined;
}

/** The part of a plan that tells which AMI it publishes, if any. */
export interface PlannedAmi {
  readonly ami?: AmiRequest | undefined;
}

export type Tags = Readonly<Record<string, string>>;

/** The keys of the ec2 provider that concern AWS, as opposed to the image's content. */
export interface Ec2Settings {
  readonly description?: string;
  readonly region?: string;
  readonly profile?: string;
  readonly credentials?: { readonly "access-key"?: string; readonly "secret-key"?: string; readonly profile?: string };
  readonly enhanced_networking?: "simple" | "none";
  readonly encrypted?: boolean;
  readonly kms_key_id?: string;
  readonly upload_workers?: number;
  readonly snapshot_method?: "auto" | "attach" | "direct";
}

/** The keys of the ec2_publish plugin. */
export interface PublishSettings {
  readonly regions?: readonly string[];
  readonly optional_regions?: readonly string[];
  readonly kms_key_ids?: Readonly<Record<string, string>>;
  readonly public?: boolean;
  readonly accounts?: readonly string[];
  readonly organizations?: readonly string[];
  readonly snapshot_tags?: Tags;
  readonly deprecate_after_days?: number;
  readonly imdsv2_only?: boolean;
  readonly tpm?: boolean;
  readonly block_devices?: readonly BlockDevice[];
  readonly ssm_parameter?: string;
  readonly manifest_url?: string;
  readonly retention?: Retention;
  readonly launch_test?: LaunchTest;
  readonly launch_templates?: readonly LaunchTemplate[];
  readonly deregistration_protection?: boolean;
}

export interface LaunchTest
  extends ProbeSettings,
    Pick<LaunchSettings, "instance_type" | "security_group_ids" | "subnet_id"> {
  /** In seconds. */
  readonly timeout?: number;
}

export const defaultLaunchTimeout = 600;

export interface LaunchTemplate {
  /** Its name or its id. */
  readonly name: string;
  readonly region?: string;
  readonly set_default?: boolean;
}

/** The regions that get a copy. The home region may be among them. */
export function copyRegions({ regions = [], optional_regions = [] }: PublishSettings): string[] {
  return [...new Set([...regions, ...optional_regions])];
}

export interface Retention {
  readonly family: string;
  readonly keep?: number;
  readonly keep_days?: number;
  readonly keep_in_use?: boolean;
}

export interface BlockDevice {
  readonly device: string;
  /** In bytes. */
  readonly size?: number;
  readonly type?: "gp3" | "gp2" | "io1" | "io2" | "st1" | "sc1" | "standard";
  readonly iops?: number;
  readonly throughput?: number;
  readonly encrypted?: boolean;
  readonly delete_on_termination?: boolean;
  readonly instance_store?: string;
}

/** EC2's names for Debian's architectures. */
export const ec2Architectures: Readonly<Record<string, "x86_64" | "arm64" | "i386">> = {
  amd64: "x86_64",
  arm64: "arm64",
  i386: "i386",
};

export const rootDevice = "/dev/xvda";

/** The upload API knows a key only in this form, unlike the rest of EC2. */
export const keyArn = /^arn:aws[a-z-]*:kms:[^:]+:\d{12}:key\//;

/** Nothing that this key encrypts can be shared. */
export const awsManagedKey = /(^|:)alias\/aws\/ebs$/;

export function isShared({ public: isPublic, accounts = [], organizations = [] }: PublishSettings): boolean {
  return isPublic === true || accounts.length + organizations.length > 0;
}

/** The keys of the ec2_launch plugin. */
export interface LaunchSettings {
  readonly instance_type?: string;
  readonly security_group_ids?: readonly string[];
  readonly subnet_id?: string;
  readonly ssh_key?: string;
  readonly tags?: Tags;
  readonly print_public_ip?: string;
  readonly deregister_ami?: boolean;
  readonly credentials?: NonNullable<Ec2Settings["credentials"]>;
}

export function isTemplateId(name: string): boolean {
  return /^lt-[\da-f]{8,17}$/.test(name);
}

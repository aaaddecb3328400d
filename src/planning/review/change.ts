/** What a reviewer should look at before all else, in the order in which a review shows it. */
export const concerns = [
  "sharing",
  "logins",
  "keys",
  "sources",
  "encryption",
  "retention",
  "removals",
  "hardening",
  "rollout",
] as const;

export type Concern = (typeof concerns)[number];

export interface Change {
  /** As in a diff: `+` for what comes, `-` for what goes and `~` for what changes in place. */
  readonly lines: readonly string[];
  readonly concern?: Concern | undefined;
}

/** Matches any of these keys at any depth, so that manifests, recipes and external plugins share one list. */
const keys = (...names: string[]) => new RegExp(`(^|\\.)(${names.join("|")})($|[.[])`);

/** The first that matches counts, so `repository.key_url` is a key before it is a source. */
const patterns: readonly (readonly [Concern, RegExp])[] = [
  ["sharing", keys("public", "accounts", "organizations", "gcs_destination", "manifest_url")],
  ["logins", keys("users", "groups", "admin_user", "root_password", "vagrant", "cloud_init.username", "ssh_key")],
  ["logins", keys("credentials", "profile", "security_group_ids", "salt.master")],
  ["encryption", keys("encrypted", "kms_key_ids?")],
  ["keys", keys("trusted-keys", "keyrings?(-[a-z]+)?", "key(_url|_sha256)?", "([a-z]+-)?check-gpg", "secrets")],
  ["keys", keys("certificate", "private-key", "secure_boot")],
  ["sources", keys("mirrors?", "security", "snapshot", "sources", "suites", "components", "preferences", "apt.conf.d")],
  ["sources", keys("repository", "(forge_)?url", "sha256(sum)?", "apt_proxy", "external_plugins", "prebootstrapped")],
  ["sources", keys("install_source", "unauthenticated")],
  ["retention", keys("retention", "deprecate_after_days", "deregistration_protection", "delete_on_termination")],
  ["retention", keys("deregister_ami")],
  ["removals", keys("packages.remove", "exclude_packages")],
  ["hardening", keys("kernel_arguments", "append-kernel-cmdline", "imdsv2_only", "tpm", "attestable", "mountopts")],
  ["hardening", keys("services.(disable|mask)", "unattended_upgrades", "packages.hold", "boot_test", "launch_test")],
  ["rollout", keys("(optional_)?regions?", "ssm_parameter", "launch_templates")],
];

/** A copied file or a script can do what the keys above do, so its text is searched for these paths and commands. */
const mentions: readonly (readonly [Concern, RegExp])[] = [
  ["logins", /authorized_keys|sudoers|sshd_config|\/pam\.d\/|\b(chpasswd|useradd|adduser|usermod)\b/],
  ["keys", /trusted\.gpg|\/keyrings\/|\/ca-certificates\//],
  ["sources", /sources\.list/],
];

/** Why a change to this key, or to this text, deserves a first look. */
export function concernOf(key: string, text = ""): Concern | undefined {
  const withoutLabels = key.replace(/\[.*?\](?=$|[.[])/g, "");
  const found =
    patterns.find(([, pattern]) => pattern.test(withoutLabels)) ??
    mentions.find(([, pattern]) => pattern.test(`${key} ${text}`));
  return found?.[0];
}

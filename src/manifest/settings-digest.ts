import { digestOf, isRecord } from "../support/json.ts";

/** Keys that say where and how an image is built or sent, and leave no trace in it. */
const incidentalKeys = new Set([
  "bootstrapper.workspace",
  "packages.snapshot",
  ...["credentials", "profile", "region", "snapshot_method", "upload_workers"].map((key) => `provider.${key}`),
  ...[
    "regions",
    "optional_regions",
    "manifest_url",
    "ssm_parameter",
    "launch_templates",
    "deregistration_protection",
  ].map((key) => `plugins.ec2_publish.${key}`),
  ...["keep", "keep_days", "keep_in_use"].map((key) => `plugins.ec2_publish.retention.${key}`),
  "plugins.ec2_launch",
]);

/** The digest of each value or list that counts, by its dotted path. */
export function settingsOf(value: unknown, path: readonly string[] = []): Record<string, string> {
  const name = path.join(".");
  if (incidentalKeys.has(name)) return {};
  const entries = isRecord(value) ? Object.entries(value) : [];
  const ofKeys = entries.map(([key, part]) => settingsOf(part, [...path, key.includes(".") ? `"${key}"` : key]));
  const parts = Object.assign({}, ...ofKeys);
  // A map in which nothing counts may still turn a plugin on.
  return Object.keys(parts).length > 0 ? parts : { [name]: digestOf(isRecord(value) ? {} : value) };
}

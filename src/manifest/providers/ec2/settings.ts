import type { FaultReporter } from "../../../aws/settings/checks.ts";
import type { AmiRequest, Ec2Settings, LaunchSettings, PublishSettings } from "../../../aws/settings/request.ts";
import { type Draft, pluginSettings, providerSettings } from "../../extension.ts";
import { hasSystemd } from "../../tasks/system/services.ts";

export interface Settings extends Ec2Settings {
  readonly virtualization?: "hvm" | "pvm";
  readonly "amzn-driver-version"?: string;
  readonly bucket?: string;
  readonly install_init_scripts?: boolean;
}

export const settings = providerSettings<Settings>();
const publishSettings = pluginSettings<PublishSettings | undefined>("ec2_publish");

export function amiRequestOf(draft: Draft): AmiRequest {
  const provider = settings(draft);
  const { name, system, tags, plugins } = draft.manifest;
  return {
    name,
    architecture: system.architecture,
    bootMode: system.boot_mode,
    tags,
    provider,
    publish: publishSettings(draft) ?? {},
    onEc2: draft.facts.onEc2 === true,
    runsUserData:
      hasSystemd(draft.image.release) && ("cloud_init" in plugins || provider.install_init_scripts !== false),
    launch: plugins.ec2_launch as LaunchSettings | undefined,
  };
}

/** Reports a fault of the AMI request at its place in the manifest. */
export function manifestReporter(draft: Draft, severity: "error" | "refuse"): FaultReporter {
  return (path, problem, fix) =>
    draft[severity](path[0] === "publish" ? ["plugins", "ec2_publish", ...path.slice(1)] : path, problem, fix);
}

/** Whether the provider makes the AMI that a plugin works on. Reports an error if it does not. */
export function requireEc2(draft: Draft, plugin: string): boolean {
  const { name } = draft.manifest.provider;
  if (name === "ec2") return true;
  draft.error(["plugins", plugin], `${plugin} needs an AMI, which provider ${name} does not make`, "remove the plugin");
  return false;
}

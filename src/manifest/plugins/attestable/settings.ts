import { flag, inputPath, matching, section } from "../../../document/schema-parts.ts";
import { GiB } from "../../../support/size.ts";
import { pluginSettings } from "../../extension.ts";

export interface Settings {
  readonly secure_boot?: { readonly certificate: string; readonly key_secret: string };
  readonly debug?: boolean;
}

export const providers = ["ec2", "kvm"];

export const settings = pluginSettings<Settings>("attestable");

/** The path of one of the plugin's keys. */
export const at = (...keys: string[]) => ["plugins", "attestable", ...keys];

export const schema = section(
  "Makes a read-only disk with no way in, and predicts the measurements by which a TPM proves that it has booted.",
  {
    secure_boot: section(
      "Signs the image with your own key, which alone the AMI's firmware then trusts.",
      {
        certificate: inputPath("The key's certificate, in PEM or DER."),
        key_secret: matching(/^[A-Za-z_]\w*$/, "write the name of a secret, such as DB_KEY, and not the key itself", {
          description: "The name of the secret that holds the private RSA key, in PEM.",
        }),
      },
      { required: ["certificate", "key_secret"] },
    ),
    debug: flag("Allows logins, shells and user data, as an ordinary image does. It changes PCR4."),
  },
);

/** The schema and the provider's checks want a size for root, although its content decides. */
export const nominalRootSize = GiB;

export function defaults(provider: string): Record<string, string> {
  if (!providers.includes(provider)) return {};
  return {
    "system.boot_mode": "uefi",
    "volume.partitions.root.size": `${nominalRootSize / GiB}GiB`,
    ...(provider === "ec2" && { "provider.snapshot_method": "direct" }),
  };
}

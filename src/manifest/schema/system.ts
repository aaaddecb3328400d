import { releaseNames } from "../../debian/releases.ts";
import type { Schema } from "../../document/schema.ts";
import { choice, listOf, matching, section } from "../../document/schema-parts.ts";
import type { Provider } from "../extension.ts";
import { groupsSchema, scriptsSchema, servicesSchema, usersSchema } from "./customization.ts";

export function systemSchema(provider?: Provider): Schema {
  return section(
    "The operating system.",
    {
      release: choice(
        "A Debian or Ubuntu codename or version number, or an alias that means what the archive says today.",
        releaseNames,
      ),
      architecture: choice(
        "The architecture of the image; `x86_64` and `aarch64` are accepted too. Defaults to the provider's first.",
        ["amd64", "arm64", "i386"],
        provider?.architectures[0],
      ),
      userspace_architecture: choice("32-bit programs under an amd64 kernel.", ["i386"]),
      bootloader: choice(
        "The boot loader. Defaults to the provider's first.",
        ["grub", "extlinux", "pvgrub", "none"],
        provider?.bootloaders[0],
      ),
      boot_mode: choice(
        "The firmware that the disk boots with. With grub the default is hybrid on amd64 with gpt and uefi on arm64. Otherwise it is bios.",
        ["bios", "uefi", "hybrid"],
      ),
      locale: matching(/^[A-Za-z]+(_[A-Za-z]+)?(@[a-z]+)?$/, "write a locale without its charmap, such as en_US", {
        description: "The default locale, without its charmap. `C` needs no `locales` package.",
        default: "C",
      }),
      charmap: matching(/^[A-Za-z0-9][\w.-]*$/, "write a character map, such as UTF-8", {
        description: "The character map of the locale.",
        default: "UTF-8",
      }),
      timezone: matching(/^[\w+-]+(\/[\w+-]+)*$/, "write a name of the tz database, such as UTC or Europe/Berlin", {
        description: "A name of the tz database.",
        default: "UTC",
      }),
      hostname: matching(/^\w([\w.-]{0,62}\w)?$/, "use at most 64 letters, digits, dots and hyphens", {
        description: "The host name. Without it the image gets its name when it boots.",
        "x-variables": true,
      }),
      kernel: matching(
        /^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?(\/\w[\w./+-]*(?<!\.deb)|=[\w.+~:*-]+)?$/,
        "write one package, such as linux-image-amd64; for a .deb, write its package's name and list the file in packages.install",
        {
          description: "The kernel's package, in place of the provider's: `name`, `name/suite` or `name=version`.",
          "x-variables": true,
        },
      ),
      kernel_arguments: listOf(
        "More arguments for the kernel, after the provider's own.",
        matching(/^[^\s"'\\`$]+$/, "write one argument for each item, such as audit=1, without quotes or spaces"),
      ),
      network: choice(
        "What sets up the network by DHCP. By default networkd, unless the image has another network manager.",
        ["networkd", "network-manager", "ifupdown", "none"],
      ),
      groups: groupsSchema,
      users: usersSchema,
      services: servicesSchema,
      scripts: scriptsSchema,
    },
    { required: ["release"] },
  );
}

import type { Schema } from "../../document/schema.ts";
import { choice, listOf, mapOf, matching, section } from "../../document/schema-parts.ts";
import type { Provider } from "../extension.ts";

const size: Schema = {
  type: "string",
  description: "Such as `8GiB`. Every unit is 1024-based, so `GB` equals `GiB`.",
  "x-size": true,
};

const partition = (description: string) =>
  section(
    description,
    {
      size,
      filesystem: choice("Its filesystem.", ["ext2", "ext3", "ext4", "xfs", "btrfs", "vfat", "zfs"], "ext4"),
      format_command: listOf(
        "A host command to run instead of mkfs, which has to make the declared filesystem. " +
          "It may use `{fs}`, `{device_path}` and `{size}`, which is in sectors, as `2048s`.",
        matching(
          /^([^{}]|\{\{|\}\}|\{(fs|device_path|size)\})*$/,
          "use no variables but {fs}, {device_path} and {size}",
        ),
        { minItems: 1, "x-variables": false },
      ),
      mountopts: listOf(
        "Takes the place of `defaults` in fstab. The options apply during the build too, " +
          "apart from those that would stop it, such as `ro` and `noexec`.",
        matching(/^\S+$/, "write one option for each item, such as noatime"),
        { minItems: 1 },
      ),
      mode: matching(/^[0-7]{3,4}$/, "write three or four octal digits, such as 1777", {
        description:
          "The permissions of its top directory, in octal. `/etc/tmpfiles.d/mount-points.conf` sets them again at each boot. " +
          "By default `/tmp` and `/var/tmp` get `1777`, a home gets its user's mode and skeleton, " +
          "and any other mount point the owner and mode that its package ships.",
      }),
    },
    { required: ["size"] },
  );

const lvmName = (description: string) =>
  matching(/^[\w+][\w+.-]*$/, "use letters, digits and + _ . -", { description });

const zfsName = matching(/^[a-z][a-z0-9_.:@-]*$/, "write the name of a ZFS property, in lower case");
const zfsProperties = (description: string) => mapOf(description, { type: "string" }, { propertyNames: zfsName });

const zfs = section("The pool of a root partition with `filesystem: zfs`.", {
  pool: matching(/^[A-Za-z][\w.-]*$/, "start with a letter, and use letters, digits and _ . -", {
    description: "The name of the pool. Defaults to `rpool`.",
  }),
  pool_properties: zfsProperties("Properties of the pool, on top of `ashift: 12` and `autoexpand: on`."),
  properties: zfsProperties(
    "Properties that every dataset inherits, on top of `compression: lz4`, `atime: off`, `acltype: posixacl` and `xattr: sa`.",
  ),
  datasets: mapOf(
    "Datasets by mount point, each with its own properties. They take the place of /home, /tmp, and /var with `overlay: on`; / always has one.",
    zfsProperties("The properties of the dataset."),
    { propertyNames: matching(/^(\/|(\/[\w-][\w.-]*)+)$/, "write an absolute mount point, such as /var/log") },
  ),
});

export function volumeSchema(provider?: Provider): Schema {
  return section(
    "The disk. A provider that makes none needs no volume.",
    {
      backing: choice(
        "What holds the disk. Defaults to the provider's first.",
        ["raw", "qcow2", "vdi", "vmdk", "vhd", "lvm", "ebs", "s3", "folder"],
        provider?.backings[0],
      ),
      size: { ...size, description: "Short for `partitions.root.size`: one ext4 root on the provider's usual table." },
      volumegroup: lvmName("For `lvm`: a volume group that the build host has."),
      logicalvolume: lvmName("For `lvm`: the logical volume to create in it."),
      zfs,
      partitions: section(
        "The disk is as large as these add up to. Any other key is a mount point without its leading slash.",
        {
          type: choice(
            "The partition table. Defaults to the provider's first.",
            ["none", "msdos", "gpt"],
            provider?.tables[0],
          ),
          root: partition("The root filesystem."),
          boot: partition("A separate `/boot`."),
          swap: section("A swap partition.", { size }, { required: ["size"], "x-lenient": true }),
        },
        {
          required: ["root"],
          propertyNames: matching(
            /^(?!.*(^|\/)\.\.?(\/|$))[\w.@+-]+(\/[\w.@+-]+)*$/,
            "write a mount point without a leading slash, spaces or .., such as var/tmp",
          ),
          additionalProperties: partition("An extra partition. It needs a gpt table."),
        },
      ),
    },
    { required: ["partitions"] },
  );
}

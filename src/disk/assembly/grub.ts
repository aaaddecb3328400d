import { standInDirectory } from "../../host/chroot-setup.ts";
import type { Root } from "../../host/root.ts";
import { shellQuote } from "../../support/quote.ts";
import { inMountOrder, isExt, type Layout, type Mount, partitionTypes } from "../layout.ts";
import { partitionUuid } from "./tree-volume.ts";

// grub's tools learn about a disk from the kernel's mounts and block devices. These scripts answer from the layout.

interface GrubVolume {
  readonly layout: Layout;
  readonly device: string;
  readonly partitions: readonly {
    readonly number: number;
    readonly device: string;
    readonly uuid: string;
    readonly mount: Mount | undefined;
  }[];
}

/** Offsets in grub's boot.img, and in the first sector of its core.img. */
const bootSector = { coreSector: 0x5c, driveCheck: 0x66, codeBytes: 440 };
const coreRemainderSector = 0x1f4;

/** Has the image's grub-probe, grub-mkconfig and grub-install work with no device, for as long as its /run lasts. */
export async function writeGrubStandIns(root: Root, volume: GrubVolume): Promise<void> {
  const scripts = {
    "grub-probe": lookUp(volume) + probe(volume),
    "grub-mkrelpath": `${lookUp(volume)}by_path "$1"\npath=\${path#"\${mount%/}"}\necho "\${path%/}"\n`,
    "grub-mkconfig": mkconfig,
    "grub-install": lookUp(volume) + install(volume),
  };
  for (const [name, script] of Object.entries(scripts))
    await root.write(`${standInDirectory}/${name}`, `#!/bin/sh\nset -eu\n${script}`, { mode: 0o755 });
}

/** Shell functions that set the variables of the partition with a given device, or with a given file. */
function lookUp({ layout, partitions }: GrubVolume): string {
  const mounted = inMountOrder(partitions).toReversed();
  const byDevice = mounted.map(({ number, device, uuid, mount }) => {
    const planned = layout.partitions.find((each) => each.number === number);
    const type = planned?.filesystem?.type ?? "";
    const fs = isExt(type) ? "ext2" : type.replace("vfat", "fat");
    const values = { number, uuid, fs, mount: mount.path, partuuid: planned && partitionUuid(layout, planned) };
    const assignments = Object.entries(values).map(([name, value = ""]) => `${name}=${shellQuote(String(value))}`);
    return `    ${device}) ${assignments.join(" ")} ;;`;
  });
  const byPath = mounted.map(
    ({ device, mount }) => `    ${shellQuote(mount.path.replace(/\/?$/, "/"))}*) by_device ${device} ;;`,
  );
  return `fail() { echo "\${0##*/}: $*" >&2; exit 1; }
by_device() {
  device=$(readlink --canonicalize -- "$1")
  case $device in
${byDevice.join("\n")}
    *) fail "$1 is no partition of the image" ;;
  esac
}
by_path() {
  path=$(readlink --canonicalize-existing -- "$1") || fail "there is no $1"
  case $path/ in
${byPath.join("\n")}
  esac
}
`;
}

const probe = ({ layout, device }: GrubVolume) => `target=fs find=by_path subject=
while [ $# -gt 0 ]; do
  case $1 in
    -d | --device) find=by_device ;;
    -t | --target) target=$2; shift ;;
    --target=*) target=\${1#*=} ;;
    -V | --version) exec /usr/sbin/grub-probe --version ;;
    -*) ;;
    *) subject=$1 ;;
  esac
  shift
done
$find "$subject"
case $target in
  device) echo "$device" ;;
  disk) echo ${device} ;;
  fs) echo "$fs" ;;
  fs_uuid) echo "$uuid" ;;
  partuuid) echo "$partuuid" ;;
  partmap) echo ${layout.table} ;;
  drive) echo "(hd0,${layout.table}$number)" ;;
  abstraction | cryptodisk_uuid | fs_label | *_hint | *_hints | hints_string) ;;
  *) fail "the target $target needs a device, which this build does not have" ;;
esac
`;

/** grub-mkconfig names grub-probe by its whole path, but the scripts that it runs take both tools from the environment. */
const mkconfig = `export grub_probe=${standInDirectory}/grub-probe grub_mkrelpath=${standInDirectory}/grub-mkrelpath
script=$(sed '/^grub_probe=/d' /usr/sbin/grub-mkconfig)
exec sh -c "$script" grub-mkconfig "$@"
`;

/** Does for a BIOS what grub-install does: boot.img goes into the first sector, and points to core.img. */
function install({ layout, device }: GrubVolume): string {
  const { table, partitions, sectorSize } = layout;
  const area = partitions.find(({ type }) => type === partitionTypes.biosBoot.gpt);
  if (table === "gpt" && !area) return 'fail "the disk has no partition for a BIOS, and UEFI needs no grub-install"\n';
  const start = area?.start ?? sectorSize;
  const sector = start / sectorSize;
  const write = (offset: number) => `dd of=${device} seek=${offset} oflag=seek_bytes conv=notrunc status=none`;
  return `for word; do
  case $word in
    ${device} | --target=i386-pc | --install-modules=* | --locales=* | --fonts=* | --themes=* | --recheck | --force) ;;
    -V | --version) exec /usr/sbin/grub-install --version ;;
    *) fail "$word needs a device, which this build does not have. Run install-grub, or build as root" ;;
  esac
done
by_path /boot
directory=/boot/grub/i386-pc
mkdir --parents $directory
cd /usr/lib/grub/i386-pc
cp boot.img modinfo.sh *.mod *.lst $directory
[ -e /boot/grub/grubenv ] || grub-editenv /boot/grub/grubenv create
prefix="(,${table}$number)$(grub-mkrelpath /boot/grub)"
grub-mkimage --format=i386-pc --prefix="$prefix" --output=$directory/core.img biosdisk part_${table} "$fs"

head --bytes=${bootSector.codeBytes} boot.img | ${write(0)}
printf '${littleEndian(sector)}' | ${write(bootSector.coreSector)}
printf '\\220\\220' | ${write(bootSector.driveCheck)}
${write(start)} <$directory/core.img
printf '${littleEndian(sector + 1)}' | ${write(start + coreRemainderSector)}
`;
}

/** A 64-bit number in printf's escapes. */
function littleEndian(value: number): string {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return [...bytes].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}

import type { Planned } from "../../task.ts";
import { bootScriptName } from "./initrd.ts";
import { partitionUuids, type VerityRoot } from "./root-image.ts";
import { settings } from "./settings.ts";

/** Each of these shuts out something that no register covers. */
const sealingArguments = [
  // The initrd halts, where it would open a shell.
  "panic=0",
  // A partition that was added to the disk would be mounted by its type, also on /var.
  "systemd.gpt_auto=no",
  // Credentials come from SMBIOS and the ESP, and may hold units and passwords.
  "systemd.import_credentials=no",
  "systemd.getty_auto=no",
  "systemd.ssh_auto=no",
  "nohibernate",
  // A serial console can send these keys too.
  "sysctl.kernel.sysrq=0",
  // systemd takes further arguments from the EFI variable SystemdOptions, which whoever registers an AMI can set.
  "module_blacklist=efivarfs",
  "initcall_blacklist=efivarfs_init",
];

/** The kernel's command line. Ours come first, since the kernel cuts off a long one. */
export function commandLineOf(planned: Planned, { hash, blocks }: VerityRoot): string {
  const [dataUuid, treeUuid] = partitionUuids(hash);
  const root = [
    ...[`boot=${bootScriptName}`, `root=PARTUUID=${dataUuid}`, `roottree=PARTUUID=${treeUuid}`],
    ...[`roothash=${hash}`, `rootblocks=${blocks}`, "rw"],
    // The initrd has opened the root, so systemd is not to act on roothash again.
    "systemd.verity=no",
  ];
  const { kernelArguments } = planned.image;
  if (settings(planned).debug) return [...root, "attestable.debug", ...kernelArguments].join(" ");
  // Only the last of these lists counts.
  const others = kernelArguments.map((each) => each.replace(/^module[_-]blacklist=/, "$&efivarfs,"));
  return [...root, ...sealingArguments, ...others].join(" ");
}

const normalized = (argument: string) => argument.replace(/^rd\./, "").replaceAll("-", "_");

export function choosesRoot(argument: string): boolean {
  return /^(boot|root|roottree|roothash|rootblocks|systemd\.volatile)=/.test(normalized(argument));
}

export function opensWayIn(argument: string): boolean {
  const shells = /^(init|rdinit|break|single|emergency|rescue|[sS1]|_[bs_]|systemd\.(debug_shell|break))(=|$)/;
  const undoing =
    /^(panic=$|sysctl\.kernel\.sysrq=|sysrq_always|systemd\.(gpt_auto|import_credentials|getty_auto|ssh_))/;
  return [shells, undoing, /^systemd\.unit=(emergency|rescue)/].some((pattern) => pattern.test(normalized(argument)));
}

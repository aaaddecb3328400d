import { readFileSync } from "node:fs";
import { type Entry, Snapshot, type TreeContext } from "../../host/tree.ts";
import { KiB } from "../../support/size.ts";
import { ShippedFiles } from "./shipped.ts";

// An identifier is no secret, so it may be in a layer. But machines that share one are taken for each other.

const searchedDirectories = ["/etc", "/var/lib"];
const largestFile = 16 * KiB;

/** The identifiers in these files name packages, containers, partitions, LDAP entries and connections, and not the machine. */
const unrelatedPaths =
  /^\/(var\/lib\/(dpkg|apt|ucf|docker|containerd|containers)|etc\/(fstab|crypttab|lvm|ldap\/slapd\.d|netplan|NetworkManager))\b/;

const number = String.raw`([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{32})\b`;
const alone = new RegExp(String.raw`^\s*${number}\s*$`, "i");
/** Such as `MY_HOSTID="…"`, `"agentId": "…"`, `uuid:…` or `<uuid>…`, outside of a comment. */
const labelled = new RegExp(String.raw`^(?![ \t]*[#;]).*id["']?[ \t]*[=:>][ \t]*["']?${number}`, "im");
const filesystemReference = /\b(PART)?UUID=\S+/g;

/**
 * The files that hold a random identifier and that no package ships. Only files that are `isGenerated` count, and no
 * identifier that the user has `declared`.
 */
export async function findIdentifierFiles(
  context: TreeContext,
  isGenerated: (file: Entry) => boolean,
  declared: string,
): Promise<Entry[]> {
  const { root } = context;
  const shipped = new ShippedFiles(root);
  const holdsIdentifier = async ({ path, rawPath }: Entry) => {
    // The initramfs of a ZFS root has a copy of this binary number, and the two have to agree.
    if (path === "/etc/hostid") return !(await root.exists("/usr/share/initramfs-tools/scripts/zfs"));
    const text = readFileSync(
      Buffer.concat([Buffer.from(`${root.directory}/`), Buffer.from(rawPath, "latin1")]),
      "latin1",
    );
    const [, identifier] = alone.exec(text) ?? labelled.exec(text.replace(filesystemReference, "")) ?? [];
    return identifier !== undefined && !declared.includes(identifier) && !(await shipped.hasCopyOf(path));
  };
  const found: Entry[] = [];
  for await (const file of (await Snapshot.take(context, searchedDirectories)).entries()) {
    const isCandidate =
      file.type === "f" && file.bytes > 0 && file.bytes <= largestFile && !unrelatedPaths.test(file.path);
    if (isCandidate && isGenerated(file) && (await holdsIdentifier(file))) found.push(file);
  }
  return found;
}

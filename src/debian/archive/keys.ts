import { readFile } from "node:fs/promises";
import { type Tool, tool } from "../../host/tools.ts";
import { BuildError, ifExists } from "../../support/errors.ts";
import { lines } from "../../support/text.ts";
import type { Distribution, Release } from "../releases.ts";

/** Where a distribution keeps its archive's keys, in an image and on a host. */
export function keyringPath(distribution: Distribution): string {
  return `/usr/share/keyrings/${distribution}-archive-keyring.gpg`;
}

export function keyringTools(distribution: Distribution): Tool[] {
  return distribution === "ubuntu" ? [tool(keyringPath(distribution), "ubuntu-keyring")] : [];
}

/**
 * The keys that sign a distribution's archive, as one binary keyring. Debian's come with this program, since an Ubuntu
 * host has none or old ones. The host's own are added, so that a new key needs no new release of ours.
 */
export async function distributionKeyring({ distribution, retired }: Pick<Release, "distribution" | "retired">) {
  const paths = [
    keyringPath(distribution),
    ...(retired ? ["/usr/share/keyrings/debian-archive-removed-keys.gpg"] : []),
  ];
  const ofHost = await Promise.all(paths.map(async (path) => (await ifExists(readFile(path))) ?? Buffer.alloc(0)));
  if (distribution !== "debian") return Buffer.concat(ofHost);
  const { default: shipped } = await import("./debian-keys.json", { with: { type: "json" } });
  return Buffer.concat([...ofHost, ...Object.values(shipped).map((key) => Buffer.from(key, "base64"))]);
}

/** Reads OpenPGP public keys, armoured or binary whatever the file's suffix, as a binary keyring. */
export async function readKeyring(file: string, shownAs = file): Promise<Buffer> {
  const keyring = dearmor(await readFile(file));
  if (!startsWithPublicKey(keyring)) {
    throw new BuildError(`${shownAs} holds no OpenPGP public key`, { fix: "write it with gpg --export" });
  }
  return keyring;
}

const armouredBlock = /-----BEGIN PGP PUBLIC KEY BLOCK-----(.*?)-----END PGP PUBLIC KEY BLOCK-----/gs;

function dearmor(content: Buffer): Buffer {
  if (startsWithPublicKey(content)) return content;
  const decode = (block: string) => {
    // Headers hold a colon, and the checksum starts with an equals sign.
    const data = block.split("\n").filter((line) => /^\s*[A-Za-z0-9+/]+=*\s*$/.test(line));
    return Buffer.from(data.join(""), "base64");
  };
  return Buffer.concat([...content.toString("latin1").matchAll(armouredBlock)].map(([, block = ""]) => decode(block)));
}

/** Compares the first byte with the tags of a public key packet, in OpenPGP's old format and the new. */
function startsWithPublicKey([tag = 0]: Buffer): boolean {
  return [0x98, 0x99, 0x9a, 0xc6].includes(tag);
}

export function armor(keyring: Buffer): string {
  const data = keyring.toString("base64").match(/.{1,64}/g) ?? [];
  return lines("-----BEGIN PGP PUBLIC KEY BLOCK-----", "", ...data, "-----END PGP PUBLIC KEY BLOCK-----");
}

import { readFile, rm, stat } from "node:fs/promises";
import { basename } from "node:path";
import { ifExists } from "../../support/errors.ts";
import { MiB } from "../../support/size.ts";
import { NetworkFault } from "./retries.ts";
import { filesAt } from "./watch.ts";

// To a program that checks signatures, a portal's page and half a file look alike. The file itself tells them apart.

const signatureFile = /(InRelease|Release\.gpg)(\.FAILED)?$/;
/** apt keeps what it has refused under the suffix FAILED. */
const suspectFile = /(Release|Release\.gpg|\.FAILED)$/;

export function webPageFault(name: string): NetworkFault {
  return new NetworkFault(`a web page came in place of ${name}, as from a network's login portal or a proxy`, {
    fix: "check the URL, and sign in to the network or have its proxy let that address through",
  });
}

export async function isWebPage(file: string): Promise<boolean> {
  return /^\s*<(!doctype html|html|head|body|meta|script|!--|\?xml)/i.test((await smallText(file)) ?? "");
}

/** Says what is wrong with the files that apt or debootstrap has refused, and removes them before a retry. */
export async function discardSpoiledFiles(destinations: readonly string[]): Promise<NetworkFault | undefined> {
  const faults: NetworkFault[] = [];
  for (const file of (await filesAt(destinations)).filter((path) => suspectFile.test(path))) {
    const fault = await faultOf(file);
    if (fault) faults.push(fault);
    if (fault || file.endsWith(".FAILED")) await rm(file, { force: true });
  }
  return faults[0];
}

async function faultOf(file: string): Promise<NetworkFault | undefined> {
  const stem = basename(file, ".FAILED");
  // The name of an index is its URL, with underscores for slashes.
  const name = stem.endsWith(".deb") ? stem : stem.replaceAll("_", "/");
  if (await isWebPage(file)) return webPageFault(name);
  const text = signatureFile.test(file) ? await smallText(file) : undefined;
  const isCutOff = text === "" || (text?.startsWith("-----BEGIN PGP") && !text.includes("-----END PGP SIGNATURE-----"));
  return isCutOff ? new NetworkFault(`${name} arrived cut off`) : undefined;
}

async function smallText(file: string): Promise<string | undefined> {
  const found = await ifExists(stat(file));
  return found?.isFile() && found.size < MiB ? readFile(file, "utf8") : undefined;
}

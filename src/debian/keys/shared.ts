import { stat } from "node:fs/promises";
import { layeredTree } from "../../engine/cache/layers.ts";
import type { BuildContext } from "../../engine/context.ts";
import { describeInputs } from "../../engine/inputs.ts";
import { slot } from "../../engine/state.ts";
import { sha256OfFile } from "../../host/download.ts";
import { isWithin } from "../../host/mounts.ts";
import { type Entry, entriesAfter, Snapshot } from "../../host/tree.ts";
import { ifExists } from "../../support/errors.ts";
import { dpkgStatusFile } from "../inventory/installed.ts";
import { machineIdFiles } from "../machine-identity.ts";
import { generatedKeys } from "./generated.ts";
import { findIdentifierFiles } from "./identifiers.ts";
import { pathsOfKeys } from "./kinds.ts";
import { findSecretFiles, type SecretFile } from "./scan.ts";

const pathsShown = 10;

/** When the system was complete, and the user's files and scripts began, in milliseconds. */
export const userChangesBeganSlot = slot<number>("start of the user's changes");

/**
 * Warns of the keys and identifiers that the finished image still holds. `declared` is text of the user's, whose
 * identifiers are meant.
 */
export async function warnOfSharedKeys(context: BuildContext, declared = ""): Promise<void> {
  const { root, log, state } = context;
  const remade = await pathsOfKeys(root, await generatedKeys(context));
  // A file that appeared after dpkg's last run is the user's own work.
  const status = await ifExists(stat(await root.resolve(dpkgStatusFile)));
  const isRemade = ({ path }: Entry) => [...remade, ...machineIdFiles].some((each) => isWithin(each, path));
  const isOfPackage = (file: Entry) => file.writtenAt <= (status?.mtimeMs ?? 0) / 1000 + 0.001 || isRemade(file);
  // An unpacked file has the date that its archive gave it, so only its birth tells when it appeared.
  const unpackedAfter = Math.max(state.find(userChangesBeganSlot) ?? Infinity, status?.ctimeMs ?? 0);
  const isUnpacked = async (file: Entry) =>
    !isRemade(file) && ((await ifExists(stat(await root.resolve(file.path))))?.birthtimeMs ?? 0) > unpackedAfter;
  const isGenerated = async (file: Entry) => isOfPackage(file) && !(await isUnpacked(file));

  const secrets = await withoutCopiesOfInputs(context, await findGeneratedSecrets(context, remade, isGenerated));
  if (secrets.length > 0) {
    log.warn(
      `All machines made from this image will share ${listOf(secrets)}, which may hold a key or a password. ` +
        "Unless that is meant, have each machine make or change that secret at its first boot",
    );
  }
  const isUnnamed = (file: Entry) => isOfPackage(file) && !secrets.some(({ path }) => path === file.path);
  const identifiers = await withoutCopiesOfInputs(context, await findIdentifierFiles(context, isUnnamed, declared));
  if (identifiers.length > 0) {
    log.warn(
      `All machines made from this image will share the identifier in ${listOf(identifiers)}. ` +
        "Unless that is meant, remove it in a script, and have each machine make its own at its first boot",
    );
  }
  await notePostgresClusters(context);
}

/** Skips the files of layers, which have been searched already, and passwords, which are the user's own. */
async function findGeneratedSecrets(
  context: BuildContext,
  remade: readonly string[],
  isGenerated: (file: Entry) => Promise<boolean>,
): Promise<SecretFile[]> {
  const { host, log, state } = context;
  const layered = state.find(layeredTree);
  async function* unsearched() {
    if (layered) yield* entriesAfter(layered.changes());
    yield* (await Snapshot.take(context, layered ? remade : undefined)).entries();
  }
  const found = await findSecretFiles(context, unsearched(), host.proxyRelays.tokens);
  const relayed = found.filter(({ sign }) => sign === "known value");
  if (relayed.length > 0) {
    log.warn(
      `The address of the build's own proxy, which ends with the build, is in ${listOf(relayed)}. Write the proxy's real address there`,
    );
  }
  const secrets: SecretFile[] = [];
  for (const file of found)
    if (file.sign === "private key" || (file.sign === "private" && (await isGenerated(file)))) secrets.push(file);
  return secrets;
}

/** Copies of one database are rightly alike, and its identifier cannot change without its data. So this is no warning. */
async function notePostgresClusters({ root, log }: BuildContext): Promise<void> {
  for (const version of await root.list("/var/lib/postgresql")) {
    for (const name of await root.list(`/var/lib/postgresql/${version}`)) {
      if (!(await root.exists(`/var/lib/postgresql/${version}/${name}/global/pg_control`))) continue;
      log.info(
        `All machines will share the system identifier of PostgreSQL's cluster ${version}/${name}, by which backup and replication tools tell databases apart`,
      );
    }
  }
}

async function withoutCopiesOfInputs({ root, inputs }: BuildContext, files: readonly Entry[]): Promise<Entry[]> {
  if (files.length === 0) return [];
  const brought = Object.values(await describeInputs(inputs.files)).join();
  const others: Entry[] = [];
  for (const file of files) {
    const checksum = await ifExists(sha256OfFile(await root.resolve(file.path)));
    if (!checksum || !brought.includes(checksum)) others.push(file);
  }
  return others;
}

function listOf(files: readonly Entry[]): string {
  const paths = [...new Set(files.map(({ path }) => path))];
  const rest = paths.length > pathsShown ? `, ${paths.length - pathsShown} more` : "";
  return paths.slice(0, pathsShown).join(", ") + rest;
}

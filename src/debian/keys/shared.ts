import { stat } from "node:fs/promises";
import { layeredTree } from "../../engine/cache/layers.ts";
import type { BuildContext } from "../../engine/context.ts";
import { describeInputs } from "../../engine/inputs.ts";
import { sha256OfFile } from "../../host/download.ts";
import { isWithin } from "../../host/mounts.ts";
import { entriesAfter, Snapshot } from "../../host/tree.ts";
import { ifExists } from "../../support/errors.ts";
import { dpkgStatusFile } from "../inventory/installed.ts";
import { generatedKeys } from "./generated.ts";
import { pathsOfKeys } from "./kinds.ts";
import { findSecretFiles, type SecretFile } from "./scan.ts";

const pathsShown = 10;

/** Warns of the keys that the finished image still holds. What is in a layer has been searched already. */
export async function warnOfSharedKeys(context: BuildContext): Promise<void> {
  const { host, root, log, state } = context;
  const remade = await pathsOfKeys(root, await generatedKeys(context));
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

  // A private file that appeared after dpkg's last run is the user's own work, and so is a password.
  const lastInstall = ((await ifExists(stat(await root.resolve(dpkgStatusFile))))?.mtimeMs ?? 0) / 1000;
  const isOfPackage = ({ path, writtenAt }: SecretFile) =>
    writtenAt <= lastInstall + 0.001 || remade.some((each) => isWithin(each, path));
  const made = found.filter((file) => file.sign === "private key" || (file.sign === "private" && isOfPackage(file)));
  const shared = await withoutCopiesOfInputs(context, made);
  if (shared.length === 0) return;
  log.warn(
    `All machines made from this image will share ${listOf(shared)}, which may hold a key or a password. ` +
      "Unless that is meant, have each machine make or change that secret at its first boot",
  );
}

async function withoutCopiesOfInputs(
  { root, inputs }: BuildContext,
  files: readonly SecretFile[],
): Promise<SecretFile[]> {
  if (files.length === 0) return [];
  const brought = Object.values(await describeInputs(inputs.files)).join();
  const others: SecretFile[] = [];
  for (const file of files) {
    const checksum = await ifExists(sha256OfFile(await root.resolve(file.path)));
    if (!checksum || !brought.includes(checksum)) others.push(file);
  }
  return others;
}

function listOf(files: readonly SecretFile[]): string {
  const paths = [...new Set(files.map(({ path }) => path))];
  const rest = paths.length > pathsShown ? `, ${paths.length - pathsShown} more` : "";
  return paths.slice(0, pathsShown).join(", ") + rest;
}

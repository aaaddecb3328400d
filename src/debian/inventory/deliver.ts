import pLimit from "p-limit";
import type { LatestRecord } from "../../engine/cache/latest.ts";
import type { BuildContext } from "../../engine/context.ts";
import type { ImageSize, PackageChanges } from "../../engine/result.ts";
import { deliverText } from "../../engine/workspace.ts";
import type { Root } from "../../host/root.ts";
import type { Json } from "../../support/json.ts";
import { formatSize } from "../../support/size.ts";
import { lines } from "../../support/text.ts";
import { cvesSince, licencesOf } from "./documentation.ts";
import { changesBetween, type History, packageHistory, readHistory, recordHistory } from "./history.ts";
import { type Inventory, readInventory } from "./installed.ts";
import { sbomOf } from "./sbom.ts";
import { measureImage } from "./sizes.ts";

/** All the documents of a desktop at once would take more memory than the rest of the build. */
const fewAtOnce = pLimit(8);
const loggedPaths = 3;

export function inventoryFileNames(image: string): [packageList: string, sbom: string] {
  return [`${image}.packages.tsv`, `${image}.cdx.json`];
}

/** An inventory with all that has to be read while the image is mounted. */
export interface Survey extends Inventory {
  readonly licences: ReadonlyMap<string, readonly string[]>;
  readonly size: ImageSize;
  readonly history: LatestRecord;
  /** The changes since the previous build, if one is known. */
  readonly changes: PackageChanges | undefined;
}

/** Builds for which `identityOf` gives the same count as builds of one image. */
export async function surveyImage(context: BuildContext, identityOf: (inventory: Inventory) => Json): Promise<Survey> {
  const { root, cache } = context;
  const inventory = await readInventory(root);
  const history = packageHistory(cache, identityOf(inventory));
  const licensed = fewAtOnce.map(
    inventory.packages,
    async (each) => [each.name, await licencesOf(root, each)] as const,
  );
  const [previous, licences, size] = await Promise.all([readHistory(history), licensed, measureImage(context)]);
  return {
    ...inventory,
    licences: new Map(licences),
    size,
    history,
    changes: previous && (await changesSince(root, previous, inventory)),
  };
}

async function changesSince(root: Root, previous: History, inventory: Inventory): Promise<PackageChanges> {
  const changes = changesBetween(previous.versions, historyOf(inventory).versions);
  const upgraded = fewAtOnce.map(changes.upgraded, async (change) => {
    const installed = inventory.packages.find(({ qualifiedName }) => qualifiedName === change.name);
    const cves = installed
      ? await cvesSince(root, installed, previous.sourceVersions.get(change.name) ?? change.from)
      : [];
    return cves.length > 0 ? { ...change, cves } : change;
  });
  return { ...changes, upgraded: await upgraded };
}

function historyOf({ packages }: Inventory): History {
  return {
    versions: new Map(packages.map(({ qualifiedName, version }) => [qualifiedName, version])),
    sourceVersions: new Map(packages.map(({ qualifiedName, source }) => [qualifiedName, source.version])),
  };
}

/** Adds the package list and the SBOM to the outputs, and the sizes and what has changed to the result. */
export async function deliverInventory({ workspace, result, runId, log }: BuildContext, survey: Survey): Promise<void> {
  const [packageList, sbom] = inventoryFileNames(result.name);
  const now = historyOf(survey);
  const table = lines(...[...now.versions].map((columns) => columns.join("\t")));
  await deliverText(workspace, packageList, table, { kind: "packages", format: "tsv" });
  const document = lines(JSON.stringify(sbomOf(result.name, survey, survey.licences), null, 2));
  await deliverText(workspace, sbom, document, { kind: "sbom", format: "cyclonedx" });

  result.size = survey.size;
  const inShort = (paths: ImageSize["directories"]) =>
    paths
      .slice(0, loggedPaths)
      .map(({ path, bytes }) => `${path} (${formatSize(bytes)})`)
      .join(", ");
  log.info(`The largest directories are ${inShort(survey.size.directories)}`);
  log.info(`The largest files of no package are ${inShort(survey.size.unpackaged)}`);

  await recordHistory(survey.history, now, runId);
  if (!survey.changes) return;
  result.packageChanges = survey.changes;
  const counts = Object.entries(survey.changes).map(([change, { length }]) => `${length} ${change}`);
  log.info(`Packages since the previous build: ${counts.join(", ")}`);
  const cves = new Set(survey.changes.upgraded.flatMap((each) => each.cves ?? []));
  if (cves.size > 0) log.info(`Their changelogs mention ${[...cves].sort().join(", ")}`);
}

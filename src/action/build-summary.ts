import { basename } from "node:path";
import type { Failure, Outcome } from "../engine/events.ts";
import { phases } from "../engine/graph/phases.ts";
import type { BuildResult, CacheResult, ImageSize, PackageChanges } from "../engine/result.ts";
import { harmless } from "../support/harmless.ts";
import { formatSize } from "../support/size.ts";
import { formatAge } from "../support/time.ts";
import { blocks, code, fenced, folded, table, text } from "./markdown.ts";
import { describeProblem } from "./messages.ts";
import { diagnosticsSection } from "./summary.ts";

const cacheSources: Record<CacheResult["source"], string> = {
  local: "restored from the runner's disk",
  remote: "restored from the cache service",
  miss: "not in the cache",
};

const consoleHosts = { "cn-": "console.amazonaws.cn", "us-gov-": "console.amazonaws-us-gov.com" };

export function buildSummary(file: string, { result, failure }: Outcome): string {
  const cacheRows = result.cache.map(({ entry, source, reasons }) => [
    text(entry),
    cacheSources[source] + because(reasons),
  ]);
  return blocks(
    `## ${code(result.name || file)}`,
    failure ? failureSection(failure) : successLine(file, result),
    result.lockedAt &&
      `The lock is ${formatAge(result.lockedAt)}, and holds back every update since ${text(result.lockedAt.slice(0, 10))}.`,
    amiSection(result),
    measurementsSection(result),
    filesSection(result),
    result.packageChanges &&
      (packagesSection(result.packageChanges, ["Previous build", "This build"]) ||
        "The packages are those of the previous build."),
    result.size && sizeSection(result.size),
    timeTable(result),
    table(["Cache entry", "Result"], cacheRows),
  );
}

function successLine(file: string, { changed, tasks, rebuildReasons, withdrawn }: BuildResult): string {
  if (withdrawn) return text(withdrawn);
  return changed
    ? `Built from ${code(file)} in ${duration(tasks)}${because(rebuildReasons)}.`
    : `Not built, because nothing in ${code(file)} or its packages has changed since it was published.`;
}

function because(reasons: readonly string[] | undefined): string {
  return reasons ? `, because ${text(reasons.join("; "))}` : "";
}

export function failureSection(failure: Failure): string {
  const { kind, task, output = [], diagnostics } = failure;
  if (diagnostics) return diagnosticsSection(diagnostics);
  if (kind === "cancelled") return "**Cancelled.**";
  return blocks(
    `**Failed${task ? ` in ${code(task)}` : ""}.**`,
    fenced("text", describeProblem(failure)),
    output.length > 0 && fenced("text", harmless(output.join("\n"))),
  );
}

type AmiChanges = Pick<BuildResult, "amis" | "removedAmis" | "keptAmis" | "failedRegions">;

export function amiSection({ amis, removedAmis = {}, keptAmis = {}, failedRegions = {} }: AmiChanges): string {
  const published = Object.entries(amis).map(([region, id]) => [text(region), code(id), launchLink(region, id)]);
  const removed = Object.entries(removedAmis).flatMap(([region, ids]) => ids.map((id) => [text(region), code(id)]));
  const kept = Object.entries(keptAmis).flatMap(([region, reasons]) =>
    Object.entries(reasons).map(([id, reason]) => [text(region), code(id), text(reason)]),
  );
  return blocks(
    table(["Region", "AMI", ""], published),
    table(
      ["Region that was left out", "Why"],
      Object.entries(failedRegions).map((row) => row.map(text)),
    ),
    table(["Region", "Older AMI that was removed"], removed),
    table(["Region", "Older AMI that was kept", "Why"], kept),
  );
}

function launchLink(region: string, id: string): string {
  const [, host = "console.aws.amazon.com"] =
    Object.entries(consoleHosts).find(([prefix]) => region.startsWith(prefix)) ?? [];
  return `[Launch](https://${host}/ec2/home?region=${text(region)}#LaunchInstances:ami=${text(id)})`;
}

function measurementsSection({ measurements = {}, keyPolicyStatement }: BuildResult): string {
  const rows = Object.entries(measurements).map(([register, value]) => [text(register), code(value)]);
  return blocks(
    table(["TPM register", "Predicted SHA-384"], rows),
    keyPolicyStatement !== undefined &&
      folded("A statement for a KMS key's policy", fenced("json", JSON.stringify(keyPolicyStatement, null, 2))),
  );
}

function filesSection({ artifacts, uploadedBytes }: BuildResult): string {
  const rows = artifacts.map(({ kind, path, bytes }) => [
    kind,
    code(basename(path)),
    bytes === undefined ? "" : formatSize(bytes),
  ]);
  return blocks(
    table(["Output", "File", "Size"], rows),
    uploadedBytes !== undefined && `Uploaded to the snapshot: ${formatSize(uploadedBytes)}.`,
  );
}

export function packagesSection({ added, removed, upgraded }: PackageChanges, columns: readonly string[]): string {
  const rows = [
    ...upgraded.map(({ name, from, to }) => [code(name), "upgraded", code(from), code(to)]),
    ...added.map(({ name, version }) => [code(name), "added", "", code(version)]),
    ...removed.map(({ name, version }) => [code(name), "removed", code(version), ""]),
  ];
  const changes = table(["Package", "Change", ...columns], rows);
  const fixes = upgraded.flatMap(({ name, cves }) => (cves ? [[code(name), text(cves.join(", "))]] : []));
  return blocks(
    rows.length > 20 ? folded(`${rows.length} packages have changed`, changes) : changes,
    table(["Package", "CVEs that its changelog mentions since"], fixes),
  );
}

function sizeSection({ bytes, directories, packages, unpackagedBytes, unpackaged }: ImageSize): string {
  const row = (name: string, size: number) => [code(name), formatSize(size)];
  return folded(
    `The image's files take ${formatSize(bytes)}, of which ${formatSize(unpackagedBytes)} belong to no package`,
    blocks(
      table(
        ["Largest directories", "Size"],
        directories.map((each) => row(each.path, each.bytes)),
      ),
      table(
        ["Largest files of no package", "Size"],
        unpackaged.map((each) => row(each.path, each.bytes)),
      ),
      table(
        ["Largest packages", "Size"],
        packages.map((each) => row(each.name, each.bytes)),
      ),
    ),
  );
}

function timeTable({ tasks }: BuildResult): string {
  const rows = phases.flatMap((phase) => {
    const reached = tasks.filter((task) => task.phase === phase && task.status !== "planned");
    const cached = reached.filter(({ status }) => status === "cached").length;
    const count = `${reached.length}${cached > 0 ? ` (${cached} cached)` : ""}`;
    return reached.length > 0 ? [[phase, count, duration(reached)]] : [];
  });
  return table(["Phase", "Tasks", "Time"], rows);
}

function duration(tasks: BuildResult["tasks"]): string {
  return `${tasks.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(1)} s`;
}

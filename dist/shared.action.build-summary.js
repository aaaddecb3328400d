import {
  diagnosticsSection
} from "./shared.action.summary.js";
import {
  blocks,
  code,
  describeProblem,
  fenced,
  folded,
  table,
  text
} from "./shared.action.messages.js";
import {
  harmless
} from "./shared.support.harmless.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import {
  formatAge
} from "./shared.support.time.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/build-summary.ts
import { basename } from "node:path";
var cacheSources = {
  local: "restored from the runner's disk",
  remote: "restored from the cache service",
  miss: "not in the cache"
};
var consoleHosts = { "cn-": "console.amazonaws.cn", "us-gov-": "console.amazonaws-us-gov.com" };
function buildSummary(file, { result, failure }) {
  const cacheRows = result.cache.map(({ entry, source, reasons }) => [
    text(entry),
    cacheSources[source] + because(reasons)
  ]);
  return blocks(
    `## ${code(result.name || file)}`,
    failure ? failureSection(failure) : successLine(file, result),
    result.lockedAt && `The lock is ${formatAge(result.lockedAt)}, and holds back every update since ${text(result.lockedAt.slice(0, 10))}.`,
    amiSection(result),
    measurementsSection(result),
    filesSection(result),
    result.packageChanges && (packagesSection(result.packageChanges, ["Previous build", "This build"]) || "The packages are those of the previous build."),
    result.size && sizeSection(result.size),
    timeTable(result),
    table(["Cache entry", "Result"], cacheRows)
  );
}
__name(buildSummary, "buildSummary");
function successLine(file, { changed, tasks, rebuildReasons, withdrawn }) {
  if (withdrawn) return text(withdrawn);
  return changed ? `Built from ${code(file)} in ${duration(tasks)}${because(rebuildReasons)}.` : `Not built, because nothing in ${code(file)} or its packages has changed since it was published.`;
}
__name(successLine, "successLine");
function because(reasons) {
  return reasons ? `, because ${text(reasons.join("; "))}` : "";
}
__name(because, "because");
function failureSection(failure) {
  const { kind, task, output = [], diagnostics } = failure;
  if (diagnostics) return diagnosticsSection(diagnostics);
  if (kind === "cancelled") return "**Cancelled.**";
  return blocks(
    `**Failed${task ? ` in ${code(task)}` : ""}.**`,
    fenced("text", describeProblem(failure)),
    output.length > 0 && fenced("text", harmless(output.join("\n")))
  );
}
__name(failureSection, "failureSection");
function amiSection({ amis, removedAmis = {}, keptAmis = {}, failedRegions = {} }) {
  const published = Object.entries(amis).map(([region, id]) => [text(region), code(id), launchLink(region, id)]);
  const removed = Object.entries(removedAmis).flatMap(([region, ids]) => ids.map((id) => [text(region), code(id)]));
  const kept = Object.entries(keptAmis).flatMap(
    ([region, reasons]) => Object.entries(reasons).map(([id, reason]) => [text(region), code(id), text(reason)])
  );
  return blocks(
    table(["Region", "AMI", ""], published),
    table(
      ["Region that was left out", "Why"],
      Object.entries(failedRegions).map((row) => row.map(text))
    ),
    table(["Region", "Older AMI that was removed"], removed),
    table(["Region", "Older AMI that was kept", "Why"], kept)
  );
}
__name(amiSection, "amiSection");
function launchLink(region, id) {
  const [, host = "console.aws.amazon.com"] = Object.entries(consoleHosts).find(([prefix]) => region.startsWith(prefix)) ?? [];
  return `[Launch](https://${host}/ec2/home?region=${text(region)}#LaunchInstances:ami=${text(id)})`;
}
__name(launchLink, "launchLink");
function measurementsSection({ measurements = {}, keyPolicyStatement }) {
  const rows = Object.entries(measurements).map(([register, value]) => [text(register), code(value)]);
  return blocks(
    table(["TPM register", "Predicted SHA-384"], rows),
    keyPolicyStatement !== void 0 && folded("A statement for a KMS key's policy", fenced("json", JSON.stringify(keyPolicyStatement, null, 2)))
  );
}
__name(measurementsSection, "measurementsSection");
function filesSection({ artifacts, uploadedBytes }) {
  const rows = artifacts.map(({ kind, path, bytes }) => [
    kind,
    code(basename(path)),
    bytes === void 0 ? "" : formatSize(bytes)
  ]);
  return blocks(
    table(["Output", "File", "Size"], rows),
    uploadedBytes !== void 0 && `Uploaded to the snapshot: ${formatSize(uploadedBytes)}.`
  );
}
__name(filesSection, "filesSection");
function packagesSection({ added, removed, upgraded }, columns) {
  const rows = [
    ...upgraded.map(({ name, from, to }) => [code(name), "upgraded", code(from), code(to)]),
    ...added.map(({ name, version }) => [code(name), "added", "", code(version)]),
    ...removed.map(({ name, version }) => [code(name), "removed", code(version), ""])
  ];
  const changes = table(["Package", "Change", ...columns], rows);
  const fixes = upgraded.flatMap(({ name, cves }) => cves ? [[code(name), text(cves.join(", "))]] : []);
  return blocks(
    rows.length > 20 ? folded(`${rows.length} packages have changed`, changes) : changes,
    table(["Package", "CVEs that its changelog mentions since"], fixes)
  );
}
__name(packagesSection, "packagesSection");
function sizeSection({ bytes, directories, packages, unpackagedBytes, unpackaged }) {
  const row = /* @__PURE__ */ __name((name, size) => [code(name), formatSize(size)], "row");
  return folded(
    `The image's files take ${formatSize(bytes)}, of which ${formatSize(unpackagedBytes)} belong to no package`,
    blocks(
      table(
        ["Largest directories", "Size"],
        directories.map((each) => row(each.path, each.bytes))
      ),
      table(
        ["Largest files of no package", "Size"],
        unpackaged.map((each) => row(each.path, each.bytes))
      ),
      table(
        ["Largest packages", "Size"],
        packages.map((each) => row(each.name, each.bytes))
      )
    )
  );
}
__name(sizeSection, "sizeSection");
function timeTable({ tasks }) {
  const rows = phases.flatMap((phase) => {
    const reached = tasks.filter((task) => task.phase === phase && task.status !== "planned");
    const cached = reached.filter(({ status }) => status === "cached").length;
    const count = `${reached.length}${cached > 0 ? ` (${cached} cached)` : ""}`;
    return reached.length > 0 ? [[phase, count, duration(reached)]] : [];
  });
  return table(["Phase", "Tasks", "Time"], rows);
}
__name(timeTable, "timeTable");
function duration(tasks) {
  return `${tasks.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(1)} s`;
}
__name(duration, "duration");

export {
  buildSummary,
  failureSection,
  amiSection,
  packagesSection
};

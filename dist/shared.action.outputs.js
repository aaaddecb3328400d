import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/outputs.ts
import { setOutput } from "./vendor/actions-core.js";
var imageKinds = ["box", "disk", "oci", "rootfs", "archive"];
function setMatrix(planned) {
  const include = planned.map(({ request, plan: { name, provider, architecture } }) => ({
    manifest: request.file,
    target: request.target,
    name,
    provider,
    architecture
  }));
  setOutput("matrix", { include });
}
__name(setMatrix, "setMatrix");
function setResults(results) {
  const result = results.at(-1);
  if (!result) return;
  const pathOf = /* @__PURE__ */ __name((kind) => result.artifacts.findLast((artifact) => artifact.kind === kind)?.path, "pathOf");
  const outputs = {
    "ami-id": result.region && result.amis[result.region],
    "ami-ids": result.amis,
    "snapshot-id": result.snapshotId,
    region: result.region,
    "image-name": result.name,
    "image-path": imageKinds.map(pathOf).find(Boolean),
    "sbom-path": pathOf("sbom"),
    "lock-path": pathOf("lock"),
    "measurements-path": pathOf("measurements"),
    "log-path": pathOf("log"),
    "cache-hit": result.tasks.some(({ status }) => status === "cached"),
    changed: result.changed,
    fingerprint: result.fingerprint,
    tasks: result.tasks,
    result,
    results
  };
  for (const [name, value] of Object.entries(outputs)) setOutput(name, value);
}
__name(setResults, "setResults");

export {
  setMatrix,
  setResults
};

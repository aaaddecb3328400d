import { setOutput } from "@actions/core";
import type { ArtifactKind, BuildResult } from "../engine/result.ts";
import type { PlannedBuild } from "../remote/choose.ts";

/** The artifacts that `image-path` may name, the most finished form first. */
const imageKinds: readonly ArtifactKind[] = ["box", "disk", "oci", "rootfs", "archive"];

export function setMatrix(planned: readonly PlannedBuild[]): void {
  const include = planned.map(({ request, plan: { name, provider, architecture } }) => ({
    manifest: request.file,
    target: request.target,
    name,
    provider,
    architecture,
  }));
  setOutput("matrix", { include });
}

export function setResults(results: readonly BuildResult[]): void {
  const result = results.at(-1);
  if (!result) return;
  const pathOf = (kind: ArtifactKind) => result.artifacts.findLast((artifact) => artifact.kind === kind)?.path;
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
    results,
  };
  for (const [name, value] of Object.entries(outputs)) setOutput(name, value);
}

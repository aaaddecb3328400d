import { basename, resolve } from "node:path";
import type { PlannedAmi } from "../aws/settings/request.ts";
import { keyGuard } from "../debian/keys/guard.ts";
import { parsePackageRequest } from "../debian/package-request.ts";
import { isAlias } from "../debian/releases.ts";
import { Findings } from "../document/findings.ts";
import { formatPath, type KeyPath, type Node, nodeAt } from "../document/node.ts";
import { deepFreeze, rewrite } from "../document/walk.ts";
import { InputList, nonInputs, pathsOf, type UndeclaredInput } from "../engine/inputs.ts";
import type { ArchiveQuestion, Plan } from "../engine/plan.ts";
import type { BuildRequest, Facts } from "../engine/request.ts";
import { bindTask } from "../engine/task.ts";
import type { Diagnostic } from "../support/errors.ts";
import { isRecord, type Json } from "../support/json.ts";
import { urlSecrets } from "../support/url.ts";
import { type PlanDraft, startDraft } from "./draft.ts";
import type { Extensions } from "./extension.ts";
import { loadExternalPlugins } from "./external/load.ts";
import { composeManifest } from "./family/compose.ts";
import { addHostAccess } from "./host-access.ts";
import type { Image } from "./image.ts";
import { addNamedFiles, namedFiles } from "./inputs.ts";
import { checkLock, lockOf, unusedLockWarnings } from "./lock.ts";
import { checkOutputs, outputsOf } from "./outputs.ts";
import { installPath } from "./package-checks.ts";
import { amiRequestOf } from "./providers/ec2/settings.ts";
import { type Plannable, type ReadManifest, readManifest } from "./read.ts";
import { plugins, providers } from "./registry.ts";
import type { ManifestInput, ManifestTask, Planned } from "./task.ts";
import { splitScripts } from "./tasks/custom/cached-scripts.ts";
import { scriptSecretsOf } from "./tasks/custom/scripts.ts";
import { planDisk } from "./tasks/disk/tree-volume.ts";
import { sourceFilesOf } from "./tasks/packages/apt-setup.ts";
import { finishPackages } from "./tasks/packages/choice.ts";
import { planCustomization } from "./tasks/plans.ts";
import { saveManifest } from "./tasks/save-manifest.ts";

/** The SOURCE_DATE_EPOCH of a locked build's layers: 2020-01-01, which is before the date of any lock. */
const lockedLayerEpoch = 1_577_836_800;

export interface PlanSettings {
  readonly builtIn?: Extensions;
  /** For the manifest of an earlier revision, whose stale lock the change under review may be fixing. */
  readonly lockMayBeStale?: boolean;
  /** For a command that builds nothing: the files that the manifest brings in are neither looked for nor listed. */
  readonly withoutFiles?: boolean;
}

export async function planManifest(
  request: BuildRequest,
  facts?: Facts,
  { builtIn = { providers, plugins }, lockMayBeStale = false, withoutFiles = false }: PlanSettings = {},
): Promise<Plan & PlannedAmi> {
  const composition = composeManifest(request);
  const { root, target } = composition;
  const findings = new Findings(root);
  const external = await loadExternalPlugins(root, request, builtIn, findings);
  const extensions = { ...builtIn, plugins: [...builtIn.plugins, ...external.plugins] };
  const lock = lockOf(request);
  // A lock also fixes what an alias such as stable stands for.
  const codename = lock?.request.release?.[0] ?? facts?.codename;
  const read = await readManifest(composition, findings, {
    request,
    facts: codename ? { ...facts, codename } : facts,
    extensions,
  });
  const epoch = facts?.epoch ?? (lock && Math.floor(Date.parse(lock.resolved) / 1000));
  const inputs = new InputList();
  inputs.addSecrets(read.secrets);
  findings.hide(inputs.secrets);
  const named = withoutFiles ? [] : namedFiles(read, request);
  await addNamedFiles(inputs, named, request, findings);
  if (!read.plannable) throw findings.failure();

  const { manifest, provider } = read.plannable;
  const file = resolve(request.workingDirectory, request.file);
  const workspace = request.options.outputDirectory ?? manifest.bootstrapper.workspace;
  const parents = composition.parents.map(({ path }) => path);
  const excluded = [...parents, ...nonInputs(file, workspace, request.options)];
  if (!withoutFiles) await addHostAccess(read.plannable, { inputs, request, findings, read, excluded, named });
  inputs.addFiles(external.files);
  const draft = startDraft(read.plannable, findings, request.options, facts ?? {});
  draft.add(saveManifest);
  provider.plan(draft, manifest.provider);
  for (const plugin of read.plannable.plugins) plugin.plan(draft, manifest.plugins[plugin.name]);
  planCustomization(draft);
  planDisk(draft, { isRepeatable: epoch !== undefined });
  const scriptSecrets = scriptSecretsOf(draft, request.secrets ?? {});
  checkOptions(draft, request);
  checkSources(draft);
  findings.throwErrors();

  const steps = draft
    .steps([...extensions.providers, ...extensions.plugins].flatMap(({ tasks }) => tasks))
    .flatMap((step) => splitScripts(step, manifest));
  const tasks = steps.map(({ task }) => task);
  const image: Image = deepFreeze({ ...draft.image, ...finishPackages(draft, tasks) });
  const outputs = outputsOf({ manifest, image }, tasks, workspace, read.outputs);
  const sources = [
    { path: file, role: "the manifest itself" },
    ...parents.map((path) => ({ path, role: "a file that the manifest extends" })),
    ...named.map(({ path, absolute }) => ({ path: absolute, role: `the input of ${formatPath(path)}` })),
    ...external.files.map(({ path }) => ({ path, role: "an external plugin" })),
  ];
  checkOutputs(outputs, sources, findings);
  findings.throwErrors();

  inputs.addSecrets([...Object.values(request.secrets ?? {}), ...urlSecrets(image.aptProxy ?? "")]);
  if (lock && !lockMayBeStale && !withoutFiles) await checkLock(lock, { manifest, image }, request, inputs.secrets);
  const input: ManifestInput = deepFreeze({
    lock,
    file,
    workingDirectory: request.workingDirectory,
    startedAt: new Date(request.startedAt),
    redacted: read.redacted,
    effective: read.effective,
    files: pathsOf(inputs),
    secrets: inputs.secrets,
    scriptSecrets,
    placeOf: (path, line) => placeOf(root, path, line),
  });
  const expand = read.variables.expand.bind(read.variables);
  const fill = read.variables.fill.bind(read.variables);
  const bind = (task: ManifestTask) =>
    bindTask(task, (context) => ({ ...context, manifest, image, input, expand, fill }));
  return {
    name: manifest.name,
    architecture: manifest.system.architecture,
    provider: provider.name,
    target: target?.name,
    matrixValues: target && Object.fromEntries([...target.values].map(([key, { typed }]) => [key, typed])),
    parents,
    workspace,
    archive: { ...archiveQuestion(read.plannable), ...(lock && { alias: undefined }) },
    epoch,
    layerEpoch: lock && facts?.epoch === undefined ? lockedLayerEpoch : undefined,
    steps: steps.map(({ task, after, rollback }) => ({ task: bind(task), after, rollback: rollback.map(bind) })),
    warnings: [
      ...composition.warnings,
      ...findings.warnings,
      ...unusedLockWarnings(request),
      ...(draft.has("reuse-published-ami") ? inputs.undeclared.map(rebuildWarning) : []),
    ],
    refusals: findings.refusals,
    inputs: inputs.finish(),
    effectiveValues: () => effectiveValues(read),
    outputs,
    imageId: imageIdOf({ manifest, image }, input, target?.name),
    // The cached part is given none of the manifest's secrets.
    layerGuard: keyGuard([]),
    packages: requestedPackages(read.plannable, image),
    partitions: image.partitions,
    ami: draft.has("register-ami") ? amiRequestOf(draft) : undefined,
  };
}

/** The `x-` keys that variables read count too, since a command or a template is filled in only when it runs. */
function effectiveValues({ effective, expanded, files }: ReadManifest): Json {
  const wholePaths = new Map(files.map(({ path, absolute }) => [formatPath(path), absolute]));
  const values: Json = Object.assign({}, effective, expanded);
  return rewrite(values, {}, { scalar: (value, _schema, path) => wholePaths.get(formatPath(path)) ?? value });
}

/** The name counts before its dates are filled in. */
function imageIdOf({ manifest, image }: Planned, { file, redacted }: ManifestInput, target?: string): Json {
  const undatedName = isRecord(redacted) ? String(redacted.name) : manifest.name;
  const id = [
    basename(file),
    undatedName,
    manifest.provider.name,
    image.release.codename,
    manifest.system.architecture,
  ];
  return target === undefined ? id : [...id, target];
}

function rebuildWarning({ within, diagnostic }: UndeclaredInput): Diagnostic {
  const outcome = within ? "any change in that directory rebuilds the image" : "the image is built every time";
  return { ...diagnostic, problem: `${diagnostic.problem}, so ${outcome}` };
}

/** Options that mean nothing for this manifest. One run may cover many files, so they are not faults. */
function checkOptions(draft: PlanDraft, { options, templateVariables, environmentVariables }: BuildRequest): void {
  if (Object.keys({ ...templateVariables, ...environmentVariables }).length > 0) {
    draft.warn([], "template and environment variables are for recipes, and this is a manifest", "use --set instead");
  }
  if (options.skipUnchanged && draft.manifest.provider.name !== "ec2") {
    const problem = "skip-unchanged compares with a published AMI, so this image is built in any case";
    draft.warn(["provider", "name"], problem, "use it with provider ec2 only");
  }
}

/** A missing suite only warns, because a Release file may give its suite other names than the source does. */
function checkSources(draft: PlanDraft): void {
  const { system, packages } = draft.manifest;
  const sources = Object.values(sourceFilesOf(draft)).flat();
  const suites = [...new Set(sources.map(({ suite }) => suite))];
  for (const entry of packages.install) {
    const suite = parsePackageRequest(entry)?.suite;
    if (suite === undefined || suites.includes(suite) || suite === system.release) continue;
    const fix = `add it to packages.sources, or write one of ${suites.join(", ")}`;
    draft.warn(installPath(packages, entry), `no source has the suite ${suite}`, fix);
  }
  if (packages.security !== undefined && !sources.some(({ url }) => url.startsWith(draft.image.mirrors.security))) {
    draft.warn(["packages", "security"], "the image has no security suite, so this mirror is not used", "remove it");
  }
}

function placeOf(root: Node, path: KeyPath, line = 0): string {
  const node = nodeAt(root, path);
  if (!node?.at) return formatPath(path);
  return `${node.at.file}:${node.at.line + (node.kind === "scalar" && node.isLiteralBlock ? line : 0)}`;
}

function requestedPackages({ manifest }: Plannable, { packages, kernel }: Image): string[] {
  return [...new Set([...manifest.bootstrapper.include_packages, ...packages, ...(kernel ? [kernel] : [])])].sort();
}

function archiveQuestion({ manifest: { system, packages, bootstrapper }, release }: Plannable): ArchiveQuestion {
  const needsSecurity = packages.security === undefined && packages.suites === undefined;
  return {
    defaultMirrorOf: packages.mirror === undefined || needsSecurity ? release.distribution : undefined,
    alias: isAlias(system.release) ? system.release : undefined,
    mirror: bootstrapper.mirror ?? packages.mirror,
    keyring: bootstrapper.keyring,
  };
}

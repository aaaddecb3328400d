import { basename, extname, resolve } from "node:path";
import type { PlannedAmi } from "../aws/settings/request.ts";
import { inventoryFileNames } from "../debian/inventory/deliver.ts";
import { keyGuard } from "../debian/keys/guard.ts";
import { isSecretName } from "../document/secrets.ts";
import { findClashes, type UsedFile } from "../engine/outputs.ts";
import type { Plan, Step } from "../engine/plan.ts";
import { type BuildRequest, decodeRequest, type Facts } from "../engine/request.ts";
import { type Diagnostic, InputError } from "../support/errors.ts";
import { Redactor } from "../support/redact.ts";
import { isProxyVariable, proxySecrets, urlSecrets } from "../support/url.ts";
import type { RecipeDraft } from "./action.ts";
import { isRecipe } from "./detect.ts";
import { bootTestSpecOf } from "./disk/boot.ts";
import { plannedPartitions } from "./disk/checks.ts";
import { RecipeReader } from "./read.ts";
import { stepsOf } from "./steps.ts";

/** Turns a debos recipe into ordered tasks, or throws an InputError with all its faults. */
export async function planRecipe(request: BuildRequest, facts?: Facts): Promise<Plan & PlannedAmi> {
  const reader = new RecipeReader(request, facts);
  const draft = await reader.read();
  if (draft) checkOutputs(draft);
  const { diagnostics } = reader;
  if (!draft || diagnostics.some(({ severity }) => severity === "error")) throw new InputError(diagnostics);

  const given = [request.templateVariables, request.environmentVariables, reader.environment].flatMap(Object.entries);
  reader.inputs.addSecrets(given.flatMap(([name, value]) => secretsOfVariable(name, value)));
  reader.inputs.addSecrets(Object.values(request.secrets ?? {}));
  const inputs = reader.inputs.finish();
  return {
    name: imageNameOf(draft),
    architecture: draft.architecture,
    provider: "recipe",
    workspace: draft.artifacts,
    archive: { defaultMirrorOf: draft.usesDefaultMirror ? "debian" : undefined },
    steps: withoutSecrets(stepsOf(draft), inputs.secrets),
    warnings: [...ignoredOptionWarnings(draft), ...diagnostics],
    refusals: reader.refusals,
    inputs,
    effectiveValues: () => ({
      architecture: draft.architecture,
      sectorsize: draft.sectorSize,
      actions: reader.actions,
    }),
    outputs: [...inventoryOf(draft), ...draft.outputs.map(({ path, role }) => ({ path, role }))],
    imageId: [request.file, draft.architecture],
    layerGuard: keyGuard(inputs.secrets),
    ami: request.options.publish ? draft.ami : undefined,
    packages: [...draft.packages].sort(),
    partitions: draft.image ? plannedPartitions(draft.image) : [],
  };
}

function imageNameOf({ ami, request: { file } }: RecipeDraft): string {
  return ami?.name ?? basename(file, extname(file));
}

function inventoryOf(draft: RecipeDraft): UsedFile[] {
  return inventoryFileNames(imageNameOf(draft)).map((name) => ({
    path: resolve(draft.artifacts, name),
    role: `the output ${name}`,
  }));
}

function checkOutputs(draft: RecipeDraft): void {
  const { request, outputs, sources } = draft;
  const recipe = { path: resolve(request.workingDirectory, request.file), role: "the recipe itself" };
  for (const { output, victim, problem } of findClashes(outputs, [recipe, ...sources, ...inventoryOf(draft)])) {
    const isHarmless = output.mayReplaceOutput && outputs.some((other) => other === victim);
    output.findings[isHarmless ? "warn" : "error"](output.at, problem, "choose another name");
  }
}

function secretsOfVariable(name: string, value: string): string[] {
  if (isSecretName(name)) return [value];
  return isProxyVariable(name) ? proxySecrets(value) : urlSecrets(value);
}

/** A description may quote a command, and a dry run shows it without a worker to mask it. */
function withoutSecrets(steps: readonly Step[], secrets: readonly string[]): Step[] {
  const redactor = new Redactor();
  redactor.add(secrets);
  return steps.map((step) => ({
    ...step,
    task: { ...step.task, description: redactor.redact(step.task.description) },
  }));
}

/** The text that the templates give, whether or not it is a valid recipe. Included recipes follow as documents. */
export async function printRecipe(request: BuildRequest): Promise<string> {
  if (!isRecipe(decodeRequest(request))) {
    throw InputError.of(`${request.file} is a manifest, which has no templates`, "leave out --print-recipe");
  }
  const reader = new RecipeReader(request);
  await reader.read();
  if (reader.sources.length === 0) throw new InputError(reader.diagnostics);
  const documents = reader.sources.map(({ file, text }, index) => (index === 0 ? text : `--- # ${file}\n${text}`));
  return documents.map((text) => (text.endsWith("\n") ? text : `${text}\n`)).join("");
}

/** The worker does not inherit the user's environment, so the request takes along what the templates read of it. */
export async function pinEnvironment(request: BuildRequest): Promise<BuildRequest> {
  const reader = new RecipeReader(request);
  await reader.read();
  return { ...request, templateEnvironment: reader.environment };
}

/** Options that mean nothing for this recipe. One run may cover many files, so they are not faults. */
function ignoredOptionWarnings(draft: RecipeDraft): Diagnostic[] {
  const { file, overrides, secrets, options } = draft.request;
  const warn = (given: boolean, problem: string, fix: string): Diagnostic[] =>
    given ? [{ severity: "warning", at: { file, line: 1, column: 1 }, problem, fix }] : [];
  return [
    ...warn(overrides.length > 0, "overrides are for manifests, and this is a recipe", "use -t instead"),
    ...warn(
      Object.keys(secrets ?? {}).length > 0,
      "secrets are for a manifest's scripts, and this is a recipe",
      "use -e instead",
    ),
    ...warn(
      options.skipUnchanged,
      "a recipe's commands may read anything, so it has no fingerprint and is built in any case",
      "use skip-unchanged with manifests only",
    ),
    ...warn(
      options.bootTest && !bootTestSpecOf(draft),
      "the boot test needs an image for amd64, arm64 or i386 with sectors of 512 bytes, so it is left out",
      "do not ask for it with this recipe",
    ),
  ];
}

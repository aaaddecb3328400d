import { readFile } from "node:fs/promises";
import { chooseMirrors, type Mirrors } from "../debian/archive/mirrors.ts";
import { findRelease, type Release } from "../debian/releases.ts";
import { conform } from "../document/conform.ts";
import type { Findings } from "../document/findings.ts";
import { closestNode, type KeyPath, type MapNode, nodeAt, plain } from "../document/node.ts";
import { applyOverrides } from "../document/overrides.ts";
import type { Schema } from "../document/schema.ts";
import { redact, redactedPaths, secretMarker } from "../document/secrets.ts";
import { type CheckedValue, checkValue, type NamedFile } from "../document/value.ts";
import { schemaAt, valueAt } from "../document/walk.ts";
import type { BuildRequest, Facts } from "../engine/request.ts";
import { manifestDirectory } from "../engine/request.ts";
import type { Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import { checkManifest, checkProviderLists, checkRelease } from "./checks.ts";
import { complete } from "./complete.ts";
import type { Extensions, Plugin, Provider } from "./extension.ts";
import type { Composition } from "./family/compose.ts";
import { withOwnPaths } from "./family/paths.ts";
import type { Manifest } from "./manifest.ts";
import { checkPackages } from "./package-checks.ts";
import { chooseSchema } from "./schema/choose.ts";
import { makesDisk } from "./schema/manifest.ts";
import { scalarPaths, Variables } from "./variables.ts";

export interface ReadManifest {
  /** The keys as they were written, with each path starting at the manifest's directory. */
  readonly root: MapNode;
  readonly schema: Schema;
  /** The manifest with defaults and in one spelling, but with no variable expanded. */
  readonly effective: Json;
  readonly redacted: Json;
  /** The manifest with its variables expanded. It may be faulty. */
  readonly expanded: Json;
  readonly files: readonly NamedFile[];
  readonly outputs: readonly NamedFile[];
  readonly secrets: readonly string[];
  readonly variables: Variables;
  /** Absent if the faults leave too little to plan with. Otherwise planning goes on, to find the rest of them. */
  readonly plannable: Plannable | undefined;
}

export interface Plannable {
  readonly manifest: Manifest;
  readonly release: Release;
  readonly mirrors: Mirrors;
  readonly provider: Provider;
  /** The plugins that the manifest turns on and whose settings are valid. */
  readonly plugins: readonly Plugin[];
}

interface ReadOptions {
  readonly request: BuildRequest;
  readonly facts: Facts | undefined;
  readonly extensions: Extensions;
}

/** Judges a target's manifest. It opens no file but templates, and its faults go to `findings`. */
export async function readManifest(
  composition: Composition,
  findings: Findings,
  options: ReadOptions,
): Promise<ReadManifest> {
  const { request, facts, extensions } = options;
  const chosen = chooseSchema(composition.root, extensions);
  const { schema } = chosen;
  const root = withPluginDefaults(withOwnPaths(composition.root, schema, composition.parents), chosen);
  const written = conform(withoutMetaKeys(root), schema, findings);
  const directory = manifestDirectory(request);
  const sources = { root, schema, written, builtIn: { manifest_dir: directory }, now: new Date(request.startedAt) };
  const archive = chooseArchive(new Variables(sources), facts);
  const { main = "unknown", security = "unknown" } = archive?.mirrors ?? {};
  const variables = new Variables({
    ...sources,
    builtIn: { apt_mirror: main, apt_security: security, ...sources.builtIn },
  });
  const expanded = variables.expandManifest(findings);
  const checked = checkValue(expanded, schema, findings, {
    manifest: directory,
    "working-directory": request.workingDirectory,
    moved: request.movedFiles,
  });
  const plannable = plannableOf({ ...chosen, root, checked, archive }, findings, options);
  if (plannable) {
    await checkTemplates(plannable, variables, findings);
    warnOfUnreadSettings(composition, variables, findings);
  }

  const effective = variables.withDroppedValues(written);
  for (const path of redactedPaths(effective, schema, variables.secretNames)) refuseRedacted(path, findings);
  const redacted = redact(effective, schema, variables.secretNames);
  const secrets = [...checked.secrets, ...variables.secrets];
  const { files, outputs } = checked;
  return { root, schema, effective, redacted, expanded, files, outputs, secrets, variables, plannable };
}

interface Checked extends ReturnType<typeof chooseSchema> {
  readonly root: MapNode;
  readonly checked: CheckedValue;
  readonly archive: ReturnType<typeof chooseArchive>;
}

/** Applies the rules that span several keys, unless the faults so far leave too little to judge. */
function plannableOf(
  { root, schema, provider, plugins, checked: { value, faulty }, archive }: Checked,
  findings: Findings,
  { request, facts }: ReadOptions,
): Plannable | undefined {
  if (!provider || !faulty.every(isIsolatedFault)) return undefined;
  if (!archive) {
    const problem = `the archive now gives this name to ${facts?.codename}, which this version does not know`;
    findings.error(["system", "release"], problem, "write a codename, or update bootstrap-vz");
    return undefined;
  }

  if (!makesDisk(provider) && root.entries.has("volume")) {
    findings.warn(["volume"], `provider ${provider.name} makes no disk, so it ignores volume`, "remove volume");
  }
  const valid = plugins.filter(({ name }) => !faulty.some(([section, key]) => section === "plugins" && key === name));
  const manifest = complete(withDefaultsFor(faulty, value, schema), { provider, plugins: valid, request });
  checkManifest(manifest, findings);
  checkPackages(manifest, findings);
  checkRelease(manifest.system.release, archive.release, facts, findings);
  if (!checkProviderLists(manifest, provider, findings)) return undefined;
  return { manifest, ...archive, provider, plugins: valid };
}

/** A template that cannot be read is reported as any other file is. */
async function checkTemplates(
  { manifest, plugins }: Plannable,
  variables: Variables,
  findings: Findings,
): Promise<void> {
  for (const { name, templates } of plugins) {
    for (const template of templates?.(manifest.plugins[name]) ?? []) {
      const text = "text" in template ? template.text : await readFile(template.file, "utf8").catch(() => "");
      variables.checkTemplate(text, ["plugins", name, ...template.at], findings);
    }
  }
}

/** Any `x-` name is a valid key, so nothing else would tell of a misspelt one. */
function warnOfUnreadSettings({ root, decidingKeys }: Composition, variables: Variables, findings: Findings): void {
  const names = [...root.entries].flatMap(([key, node]) =>
    key.startsWith("x-") ? scalarPaths(plain(node), [key]) : [],
  );
  const read = [...decidingKeys, ...names.filter((name) => variables.hasRead(name))];
  for (const name of names.filter((each) => !read.includes(each))) {
    const node = nodeAt(root, name.split("."));
    if (!node || node.at) continue;
    const similar = nearest(name, read);
    findings.warn(
      name.split("."),
      `nothing reads ${name}`,
      similar ? `write ${similar}` : `remove it, or use it as {${name}}`,
    );
  }
}

/** A dry run only warns, since a pull request's check has no secrets to put in. */
function refuseRedacted(path: KeyPath, findings: Findings): void {
  const key = path.map((part) => (String(part).includes(".") ? `"${part}"` : part)).join(".");
  findings.refuse(
    path,
    `${key} holds ${secretMarker}, which stands for a secret that was left out of a saved manifest`,
    `give the real value with --set ${key}=VALUE, or with the action's input set`,
  );
}

/** Whether the rest can be judged with this key at its default, without faults that merely follow from that. */
function isIsolatedFault([section, key]: KeyPath): boolean {
  const decisive = ["release", "architecture", "userspace_architecture", "bootloader", "boot_mode"];
  if (key === undefined) return false;
  if (section === "system") return !decisive.includes(String(key));
  return ["bootstrapper", "packages", "plugins", "tags", "boot_test"].includes(String(section));
}

function withDefaultsFor(faulty: readonly KeyPath[], value: Json, schema: Schema): unknown {
  const manifest = structuredClone(value);
  for (const [name = "", key = ""] of faulty) {
    const section = valueAt(manifest, [name]) as Record<string, unknown>;
    const fallback = schemaAt(schema, [name, key]).default;
    if (fallback === undefined) delete section[key];
    else section[key] = structuredClone(fallback);
  }
  return manifest;
}

function withPluginDefaults(root: MapNode, { provider, plugins }: ReturnType<typeof chooseSchema>): MapNode {
  const isUnset = (keys: readonly string[]) => {
    const closest = closestNode(root, keys);
    // A value in the place of a section is left for validation to report.
    return !nodeAt(root, keys) && (closest.kind === "map" || (closest.kind === "scalar" && closest.value === null));
  };
  const defaults = plugins.flatMap((plugin) => Object.entries((provider && plugin.defaults?.(provider.name)) ?? {}));
  const settings = defaults.flatMap(([key, value]) => (isUnset(key.split(".")) ? `${key}=${value}` : []));
  return applyOverrides(root, settings);
}

/** `$schema` is for editors, and keys that start with `x-` hold anchors and values for variables. */
function withoutMetaKeys(root: MapNode): MapNode {
  return { ...root, entries: new Map([...root.entries].filter(([key]) => key !== "$schema" && !key.startsWith("x-"))) };
}

/** Variables need the mirrors, so this comes before validation and trusts nothing. */
function chooseArchive(variables: Variables, facts: Facts = {}): Pick<Plannable, "release" | "mirrors"> | undefined {
  const release = findRelease(variables.valueOf("system.release") ?? "", facts.codename);
  const chosen = { mirror: variables.valueOf("packages.mirror"), security: variables.valueOf("packages.security") };
  const architecture = variables.valueOf("system.architecture") ?? "";
  return release && { release, mirrors: chooseMirrors(release, architecture, chosen, facts.defaultMirror) };
}

import { dirname, resolve } from "node:path";
import { chooseMirrors, type Mirrors } from "../debian/archive/mirrors.ts";
import { findRelease, type Release } from "../debian/releases.ts";
import { conform } from "../document/conform.ts";
import type { Findings } from "../document/findings.ts";
import { type KeyPath, type MapNode, nodeAt } from "../document/node.ts";
import type { Schema } from "../document/schema.ts";
import { redact, redactedPaths, secretMarker } from "../document/secrets.ts";
import { checkValue, type NamedFile } from "../document/value.ts";
import { schemaAt, valueAt } from "../document/walk.ts";
import type { BuildRequest, Facts } from "../engine/request.ts";
import type { Json } from "../support/json.ts";
import { checkManifest, checkProviderLists, checkRelease } from "./checks.ts";
import { complete } from "./complete.ts";
import type { Extensions, Plugin, Provider } from "./extension.ts";
import type { Manifest } from "./manifest.ts";
import { checkPackages } from "./package-checks.ts";
import { makesDisk, manifestSchema } from "./schema/manifest.ts";
import { Variables } from "./variables.ts";

export interface ReadManifest {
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
  readonly plannable?: Plannable;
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

/** Judges a parsed manifest. It touches no file, and its faults go to `findings`. */
export function readManifest(root: MapNode, findings: Findings, options: ReadOptions): ReadManifest {
  const { request, facts, extensions } = options;
  const { provider, plugins, schema } = chooseSchema(root, extensions);
  const written = conform(withoutMetaKeys(root), schema, findings);
  const archive = chooseArchive(written, facts);
  const directory = dirname(resolve(request.workingDirectory, request.file));
  const variables = new Variables({
    root,
    schema,
    written,
    builtIn: {
      apt_mirror: archive?.mirrors.main ?? "unknown",
      apt_security: archive?.mirrors.security ?? "unknown",
      manifest_dir: directory,
    },
    now: new Date(request.startedAt),
  });
  const expanded = variables.expandManifest(findings);
  const { value, faulty, files, outputs, ...checked } = checkValue(expanded, schema, findings, {
    manifest: directory,
    "working-directory": request.workingDirectory,
    moved: request.movedFiles,
  });
  const effective = variables.withDroppedValues(written);
  for (const path of redactedPaths(effective, schema, variables.secretNames)) refuseRedacted(path, findings);
  const redacted = redact(effective, schema, variables.secretNames);
  const secrets = [...checked.secrets, ...variables.secrets];
  const read = { effective, redacted, expanded, files, outputs, secrets, variables };
  if (!provider || !faulty.every(isIsolatedFault)) return read;
  if (!archive) {
    const problem = `the archive now gives this name to ${facts?.codename}, which this version does not know`;
    findings.error(["system", "release"], problem, "write a codename, or update bootstrap-vz");
    return read;
  }

  if (!makesDisk(provider) && root.entries.has("volume")) {
    findings.warn(["volume"], `provider ${provider.name} makes no disk, so it ignores volume`, "remove volume");
  }
  const valid = plugins.filter(({ name }) => !faulty.some(([section, key]) => section === "plugins" && key === name));
  const manifest = complete(withDefaultsFor(faulty, value, schema), { provider, plugins: valid, request });
  checkManifest(manifest, findings);
  checkPackages(manifest, findings);
  checkRelease(manifest.system.release, archive.release, facts, findings);
  if (!checkProviderLists(manifest, provider, findings)) return read;
  return { ...read, plannable: { manifest, ...archive, provider, plugins: valid } };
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

/** Compiling a schema takes time, so the plugins that are off bring only their names. */
function chooseSchema(root: MapNode, { providers, plugins }: Extensions) {
  const named = nodeAt(root, ["provider", "name"]);
  const provider = providers.find(({ name }) => named?.kind === "scalar" && name === named.typed.toLowerCase());
  const on = plugins.filter(({ name }) => nodeAt(root, ["plugins", name]));
  const schema = manifestSchema({
    providerNames: providers.map(({ name }) => name),
    provider,
    plugins: plugins.map((plugin) => (on.includes(plugin) ? plugin : { name: plugin.name, schema: {} })),
  });
  return { provider, plugins: on, schema };
}

/** `$schema` is for editors, and keys that start with `x-` hold anchors and values for variables. */
function withoutMetaKeys(root: MapNode): MapNode {
  return { ...root, entries: new Map([...root.entries].filter(([key]) => key !== "$schema" && !key.startsWith("x-"))) };
}

/** Variables need the mirrors, so this comes before validation and trusts nothing. */
function chooseArchive(written: Json, facts: Facts = {}): Pick<Plannable, "release" | "mirrors"> | undefined {
  const text = (...path: string[]) => {
    const value = valueAt(written, path);
    return typeof value === "string" ? value : undefined;
  };
  const release = findRelease(text("system", "release") ?? "", facts.codename);
  const chosen = { mirror: text("packages", "mirror"), security: text("packages", "security") };
  const architecture = text("system", "architecture") ?? "";
  return release && { release, mirrors: chooseMirrors(release, architecture, chosen, facts.defaultMirror) };
}

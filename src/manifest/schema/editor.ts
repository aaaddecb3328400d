import { codenamesByVersion } from "../../debian/releases.ts";
import type { Schema } from "../../document/schema.ts";
import { sizePattern } from "../../document/sizes.ts";
import type { Json } from "../../support/json.ts";
import type { Extensions, Provider } from "../extension.ts";
import { plugins, providers } from "../registry.ts";
import { architectureAliases } from "../short-forms.ts";
import { familyProperties } from "./family.ts";
import { manifestSchema, providerSchema } from "./manifest.ts";

const asides = { "^x-": { description: "Holds anchors, and values for variables." } };

/**
 * One plain JSON Schema for every manifest, with descriptions, for completion in editors. Any file may be a part of a
 * manifest, so only the items of a list have keys that they need.
 */
export function wholeSchema(extensions: Extensions = { providers, plugins }): Schema {
  const providerNames = extensions.providers.map(({ name }) => name);
  const long = manifestSchema({ providerNames, plugins: extensions.plugins });
  const core = forEditors({ ...long, properties: { ...long.properties, ...shortForms(long, providerNames) } });
  const { additionalProperties: _closed, ...openPlugins } = core.properties?.plugins ?? {};
  const pluginNames = { type: ["object", "null"], propertyNames: { enum: extensions.plugins.map(({ name }) => name) } };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "bootstrap-vz manifest",
    ...core,
    properties: {
      $schema: { type: "string", description: "Where an editor finds this schema." },
      ...core.properties,
      plugins: openPlugins,
      overrides: { ...core.properties?.overrides, items: overrideSchema(Object.keys(long.properties ?? {})) },
    },
    patternProperties: asides,
    allOf: [
      ...extensions.providers.map((provider) => providerRules(provider, providerNames)),
      {
        if: { anyOf: [{ required: ["external_plugins"] }, { required: ["extends"] }] },
        else: { properties: { plugins: pluginNames } },
      },
    ],
  };
}

/** An override may have any key of a manifest, except those that put a family together. */
function overrideSchema(keys: readonly string[]): Schema {
  const { items = {} } = familyProperties.overrides;
  const sections = keys
    .filter((key) => !(key in familyProperties))
    .map((key) => [key, { $ref: `#/properties/${key}` }]);
  const properties = { ...items.properties, ...Object.fromEntries(sections) };
  return { ...items, properties, patternProperties: asides, additionalProperties: false };
}

/** The sections that `withLongForms` writes out, each with its short form too. */
function shortForms(
  { properties: { provider = {}, packages = {}, system = {} } = {} }: Schema,
  providerNames: readonly string[],
) {
  const { release = {}, architecture = {} } = system.properties ?? {};
  const versions = Object.keys(codenamesByVersion).flatMap((version) => [version, Number(version)]);
  const also = ({ enum: words = [], type: _, ...rest }: Schema, more: readonly Json[]): Schema => ({
    ...rest,
    enum: [...words, ...more],
  });
  return {
    provider: { anyOf: [provider, { enum: providerNames }] },
    packages: { anyOf: [packages, packages.properties?.install ?? {}] },
    system: {
      ...system,
      properties: {
        ...system.properties,
        release: also(release, versions),
        architecture: also(architecture, Object.keys(architectureAliases)),
      },
    },
  };
}

function providerRules(provider: Provider, providerNames: readonly string[]): Schema {
  const map = (properties: Record<string, Schema>, more: Schema = {}): Schema => ({
    type: "object",
    properties,
    ...more,
  });
  const isChosen = {
    anyOf: [{ const: provider.name }, map({ name: { const: provider.name } }, { required: ["name"] })],
  };
  const aliases = Object.entries(architectureAliases).filter(([, name]) =>
    provider.architectures.some((each) => each === name),
  );
  const architectures = [...provider.architectures, ...aliases.map(([alias]) => alias)];
  const rules = forEditors(
    map({
      provider: { anyOf: [{ type: "string" }, providerSchema(providerNames, provider)] },
      system: map({ architecture: { enum: architectures }, bootloader: { enum: provider.bootloaders } }),
      volume: map({ backing: { enum: provider.backings }, partitions: map({ type: { enum: provider.tables } }) }),
    }),
  );
  // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
  return { if: map({ provider: isChosen }, { required: ["provider"] }), then: rules };
}

/** Says in standard keywords what the reader's own do, so that an editor accepts what the reader accepts. */
function forEditors(schema: Schema, { isInList = false, inherited = true } = {}): Schema {
  const { required, properties, patternProperties, additionalProperties, propertyNames, items, anyOf, oneOf, ...own } =
    schema;
  const branches = anyOf ?? oneOf;
  const takesVariables = Boolean(schema["x-variables"] ?? inherited);
  const convert = (part: Schema) => forEditors(part, { isInList, inherited: takesVariables });
  const convertAll = (parts: Readonly<Record<string, Schema>>) =>
    Object.fromEntries(Object.entries(parts).map(([key, part]) => [key, convert(part)]));
  return {
    ...withEditorAlternatives(own, {
      takesVariables,
      mayBeNull: !isInList || (schema.type === "object" && !required?.length),
    }),
    ...(isInList && required && { required }),
    ...(additionalProperties !== undefined && {
      additionalProperties:
        typeof additionalProperties === "object" ? convert(additionalProperties) : additionalProperties,
    }),
    ...(schema["x-lenient"] && { additionalProperties: false }),
    ...(properties && { properties: convertAll(properties) }),
    ...(patternProperties && { patternProperties: convertAll(patternProperties) }),
    ...(propertyNames && { propertyNames: forEditors(propertyNames, { isInList: true, inherited: false }) }),
    ...(items && { items: forEditors(items, { isInList: true, inherited: takesVariables }) }),
    // With their alternatives added, several branches may fit.
    ...(branches && { anyOf: branches.map(convert) }),
  };
}

/** A value may also be a text with a variable, a bare number where text is wanted, or the null that removes a key. */
function withEditorAlternatives(
  schema: Schema,
  { takesVariables, mayBeNull }: Record<"takesVariables" | "mayBeNull", boolean>,
): Schema {
  const { type, enum: words, pattern: ownPattern, ...all } = schema;
  const rest = Object.fromEntries(Object.entries(all).filter(([keyword]) => !keyword.startsWith("x-")));
  const variable = "\\{.+\\}";
  if (words) {
    const choice = { enum: [...words, ...(mayBeNull ? [null] : [])] };
    return { ...rest, ...(takesVariables ? { anyOf: [choice, { type: "string", pattern: variable }] } : choice) };
  }
  const types = new Set([type ?? []].flat());
  const isText = types.has("string");
  const pattern = schema["x-size"] ? sizePattern.source : ownPattern;
  const patterns = pattern ? [pattern] : [];
  if (isText && !pattern) types.add("number").add("boolean");
  else if (isText && ["644", "1.10"].some((number) => new RegExp(pattern ?? "", "u").test(number))) types.add("number");
  if (takesVariables && (pattern || (!isText && (types.has("integer") || types.has("boolean"))))) {
    if (type) types.add("string");
    patterns.push(variable);
  }
  if (type && mayBeNull) types.add("null");
  return { ...rest, ...(type && { type: [...types] }), ...(patterns.length > 0 && { pattern: patterns.join("|") }) };
}

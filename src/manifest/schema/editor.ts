import { codenamesByVersion } from "../../debian/releases.ts";
import type { Schema } from "../../document/schema.ts";
import { sizePattern } from "../../document/sizes.ts";
import type { Json } from "../../support/json.ts";
import type { Extensions, Provider } from "../extension.ts";
import { plugins, providers } from "../registry.ts";
import { architectureAliases } from "../short-forms.ts";
import { makesDisk, manifestSchema, providerSchema } from "./manifest.ts";

/** One plain JSON Schema for every manifest, with descriptions, for completion in editors. */
export function wholeSchema(extensions: Extensions = { providers, plugins }): Schema {
  const providerNames = extensions.providers.map(({ name }) => name);
  const core = forEditors(manifestSchema({ providerNames, plugins: extensions.plugins }));
  const { additionalProperties: _closed, ...openPlugins } = core.properties?.plugins ?? {};
  const pluginNames = { type: ["object", "null"], propertyNames: { enum: extensions.plugins.map(({ name }) => name) } };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "bootstrap-vz manifest",
    ...core,
    properties: {
      $schema: { type: "string", description: "Where an editor finds this schema." },
      ...core.properties,
      ...shortForms(core, providerNames),
      plugins: openPlugins,
    },
    patternProperties: { "^x-": { description: "Holds anchors, and values for variables." } },
    allOf: [
      ...extensions.providers.map((provider) => providerRules(provider, providerNames)),
      { if: { required: ["external_plugins"] }, else: { properties: { plugins: pluginNames } } },
    ],
  };
}

/** The sections that `withLongForms` writes out, each with its short form too. */
function shortForms(
  { properties: { provider = {}, packages = {}, system = {}, volume = {} } = {} }: Schema,
  providerNames: readonly string[],
) {
  const { release = {}, architecture = {} } = system.properties ?? {};
  const versions = Object.keys(codenamesByVersion).flatMap((version) => [version, Number(version)]);
  const also = ({ enum: words = [], type: _, ...rest }: Schema, more: readonly Json[]): Schema => ({
    ...rest,
    enum: [...words, ...more],
  });
  const { required: _volume, ...anyVolume } = volume;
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
    volume: { ...anyVolume, anyOf: [{ required: ["partitions"] }, { required: ["size"] }] },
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
  const rules = map(
    {
      provider: { anyOf: [{ type: "string" }, forEditors(providerSchema(providerNames, provider))] },
      system: map({ architecture: { enum: architectures }, bootloader: { enum: provider.bootloaders } }),
      volume: map({ backing: { enum: provider.backings }, partitions: map({ type: { enum: provider.tables } }) }),
    },
    makesDisk(provider) ? { required: ["volume"] } : {},
  );
  // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
  return { if: map({ provider: isChosen }, { required: ["provider"] }), then: rules };
}

/** Says in standard keywords what the reader's own do, so that an editor accepts what the reader accepts. */
function forEditors(schema: Schema, inheritsVariables = false): Schema {
  const variables = inheritsVariables || Boolean(schema["x-variables"]);
  const convert = (part: Schema) => forEditors(part, variables);
  const convertAll = (parts: Readonly<Record<string, Schema>>) =>
    Object.fromEntries(Object.entries(parts).map(([key, part]) => [key, convert(part)]));
  const { properties, patternProperties, additionalProperties, propertyNames, items, anyOf, oneOf, pattern } = schema;
  return {
    ...Object.fromEntries(Object.entries(schema).filter(([keyword]) => !keyword.startsWith("x-"))),
    ...widenedType(schema),
    // A pattern is about the text after its variables are expanded.
    ...(pattern && variables && { pattern: `\\{|${pattern}` }),
    ...(schema["x-size"] && { pattern: sizePattern.source }),
    ...(schema["x-lenient"] && { additionalProperties: false }),
    ...(properties && { properties: convertAll(properties) }),
    ...(patternProperties && { patternProperties: convertAll(patternProperties) }),
    ...(typeof additionalProperties === "object" && { additionalProperties: convert(additionalProperties) }),
    ...(propertyNames && { propertyNames: forEditors(propertyNames) }),
    ...(items && { items: convert(items) }),
    ...(anyOf && { anyOf: anyOf.map(convert) }),
    ...(oneOf && { oneOf: oneOf.map(convert) }),
  };
}

function widenedType({ type, required, enum: words, pattern, ...rest }: Schema): Schema {
  if (type === "object" && !required?.length) return { type: ["object", "null"] };
  if (type !== "string" || words || rest["x-size"]) return {};
  if (!pattern) return { type: ["string", "number", "boolean"] };
  return ["644", "1.10"].some((number) => new RegExp(pattern, "u").test(number)) ? { type: ["string", "number"] } : {};
}

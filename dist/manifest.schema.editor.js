import {
  architectureAliases,
  familyProperties,
  manifestSchema,
  plugins,
  providerSchema,
  providers
} from "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import {
  sizePattern
} from "./shared.engine.as-user.js";
import "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import {
  codenamesByVersion
} from "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.shell.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/manifest/schema/editor.ts
var asides = { "^x-": { description: "Holds anchors, and values for variables." } };
function wholeSchema(extensions = { providers, plugins }) {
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
      overrides: { ...core.properties?.overrides, items: overrideSchema(Object.keys(long.properties ?? {})) }
    },
    patternProperties: asides,
    allOf: [
      ...extensions.providers.map((provider) => providerRules(provider, providerNames)),
      {
        if: { anyOf: [{ required: ["external_plugins"] }, { required: ["extends"] }] },
        else: { properties: { plugins: pluginNames } }
      }
    ]
  };
}
__name(wholeSchema, "wholeSchema");
function overrideSchema(keys) {
  const { items = {} } = familyProperties.overrides;
  const sections = keys.filter((key) => !(key in familyProperties)).map((key) => [key, { $ref: `#/properties/${key}` }]);
  const properties = { ...items.properties, ...Object.fromEntries(sections) };
  return { ...items, properties, patternProperties: asides, additionalProperties: false };
}
__name(overrideSchema, "overrideSchema");
function shortForms({ properties: { provider = {}, packages = {}, system = {} } = {} }, providerNames) {
  const { release = {}, architecture = {} } = system.properties ?? {};
  const versions = Object.keys(codenamesByVersion).flatMap((version) => [version, Number(version)]);
  const also = /* @__PURE__ */ __name(({ enum: words = [], type: _, ...rest }, more) => ({
    ...rest,
    enum: [...words, ...more]
  }), "also");
  return {
    provider: { anyOf: [provider, { enum: providerNames }] },
    packages: { anyOf: [packages, packages.properties?.install ?? {}] },
    system: {
      ...system,
      properties: {
        ...system.properties,
        release: also(release, versions),
        architecture: also(architecture, Object.keys(architectureAliases))
      }
    }
  };
}
__name(shortForms, "shortForms");
function providerRules(provider, providerNames) {
  const map = /* @__PURE__ */ __name((properties, more = {}) => ({
    type: "object",
    properties,
    ...more
  }), "map");
  const isChosen = {
    anyOf: [{ const: provider.name }, map({ name: { const: provider.name } }, { required: ["name"] })]
  };
  const aliases = Object.entries(architectureAliases).filter(
    ([, name]) => provider.architectures.some((each) => each === name)
  );
  const architectures = [...provider.architectures, ...aliases.map(([alias]) => alias)];
  const rules = forEditors(
    map({
      provider: { anyOf: [{ type: "string" }, providerSchema(providerNames, provider)] },
      system: map({ architecture: { enum: architectures }, bootloader: { enum: provider.bootloaders } }),
      volume: map({ backing: { enum: provider.backings }, partitions: map({ type: { enum: provider.tables } }) })
    })
  );
  return { if: map({ provider: isChosen }, { required: ["provider"] }), then: rules };
}
__name(providerRules, "providerRules");
function forEditors(schema, { isInList = false, inherited = true } = {}) {
  const { required, properties, patternProperties, additionalProperties, propertyNames, items, anyOf, oneOf, ...own } = schema;
  const branches = anyOf ?? oneOf;
  const takesVariables = Boolean(schema["x-variables"] ?? inherited);
  const convert = /* @__PURE__ */ __name((part) => forEditors(part, { isInList, inherited: takesVariables }), "convert");
  const convertAll = /* @__PURE__ */ __name((parts) => Object.fromEntries(Object.entries(parts).map(([key, part]) => [key, convert(part)])), "convertAll");
  return {
    ...withEditorAlternatives(own, {
      takesVariables,
      mayBeNull: !isInList || schema.type === "object" && !required?.length
    }),
    ...isInList && required && { required },
    ...additionalProperties !== void 0 && {
      additionalProperties: typeof additionalProperties === "object" ? convert(additionalProperties) : additionalProperties
    },
    ...schema["x-lenient"] && { additionalProperties: false },
    ...properties && { properties: convertAll(properties) },
    ...patternProperties && { patternProperties: convertAll(patternProperties) },
    ...propertyNames && { propertyNames: forEditors(propertyNames, { isInList: true, inherited: false }) },
    ...items && { items: forEditors(items, { isInList: true, inherited: takesVariables }) },
    // With their alternatives added, several branches may fit.
    ...branches && { anyOf: branches.map(convert) }
  };
}
__name(forEditors, "forEditors");
function withEditorAlternatives(schema, { takesVariables, mayBeNull }) {
  const { type, enum: words, pattern: ownPattern, ...all } = schema;
  const rest = Object.fromEntries(Object.entries(all).filter(([keyword]) => !keyword.startsWith("x-")));
  const variable = "\\{.+\\}";
  if (words) {
    const choice = { enum: [...words, ...mayBeNull ? [null] : []] };
    return { ...rest, ...takesVariables ? { anyOf: [choice, { type: "string", pattern: variable }] } : choice };
  }
  const types = new Set([type ?? []].flat());
  const isText = types.has("string");
  const pattern = schema["x-size"] ? sizePattern.source : ownPattern;
  const patterns = pattern ? [pattern] : [];
  if (isText && !pattern) types.add("number").add("boolean");
  else if (isText && ["644", "1.10"].some((number) => new RegExp(pattern ?? "", "u").test(number))) types.add("number");
  if (takesVariables && (pattern || !isText && (types.has("integer") || types.has("boolean")))) {
    if (type) types.add("string");
    patterns.push(variable);
  }
  if (type && mayBeNull) types.add("null");
  return { ...rest, ...type && { type: [...types] }, ...patterns.length > 0 && { pattern: patterns.join("|") } };
}
__name(withEditorAlternatives, "withEditorAlternatives");
export {
  wholeSchema
};

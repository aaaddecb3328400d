import type { Schema } from "../../document/schema.ts";
import { choice, listOf, mapOf, matching, section } from "../../document/schema-parts.ts";
import type { Plugin, Provider } from "../extension.ts";
import { bootTestSchema } from "./boot-test.ts";
import { familyProperties } from "./family.ts";
import { bootstrapperSchema, packagesSchema } from "./packages.ts";
import { systemSchema } from "./system.ts";
import { volumeSchema } from "./volume.ts";

export interface SchemaParts {
  readonly providerNames: readonly string[];
  /** Without a provider, the keys of `provider` go unchecked and its defaults unfilled. */
  readonly provider?: Provider | undefined;
  readonly plugins: readonly Pick<Plugin, "name" | "schema">[];
}

const externalPluginsSchema = listOf(
  "npm packages, or paths that start with `./`, `../` or `/`, which each export a plugin. Even a dry run runs their code.",
  { type: "string", minLength: 1 },
  { uniqueItems: true, "x-variables": false },
);

const nameSchema = matching(
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it is these that a name must not hold
  /^(?!(.*\/)?\.{0,2}(\/|$))[^\x00-\x1f\x7f-\x9f]{1,200}$/,
  "use at most 200 characters on one line, with no / at either end and no . or .. between slashes",
  {
    description: "The stem of the output files, the name of the AMI, or a container image's `repository:tag`.",
    "x-variables": true,
  },
);

const textWithVariables: Schema = { type: "string", "x-variables": true };

export function makesDisk(provider: Provider): boolean {
  return provider.backings.some((backing) => backing !== "folder");
}

export function manifestSchema({ providerNames, provider, plugins }: SchemaParts): Schema {
  return {
    type: "object",
    description: "A manifest for bootstrap-vz.",
    "x-lenient": true,
    required: ["name", "provider", "system", ...(provider && makesDisk(provider) ? ["volume"] : [])],
    properties: {
      ...familyProperties,
      name: nameSchema,
      provider: providerSchema(providerNames, provider),
      bootstrapper: bootstrapperSchema,
      system: systemSchema(provider),
      packages: packagesSchema,
      volume: volumeSchema(provider),
      plugins: section(
        "Settings by plugin name. A plugin is on when its key is here.",
        Object.fromEntries(plugins.map(({ name, schema }) => [name, schema])),
        { default: {} },
      ),
      external_plugins: externalPluginsSchema,
      tags: mapOf(
        "For ec2: the tags of the AMI and its snapshot. A key may have 127 characters, and a value 255.",
        textWithVariables,
        { default: {} },
      ),
      boot_test: bootTestSchema,
    },
  };
}

export function providerSchema(names: readonly string[], provider?: Provider): Schema {
  const own = provider?.schema;
  return {
    description: "What the image is for. Its other keys depend on its name. A name alone stands for `{ name: NAME }`.",
    ...own,
    type: "object",
    required: [...new Set(["name", ...(own?.required ?? [])])],
    properties: { ...own?.properties, name: { ...choice("The provider.", names), "x-variables": false } },
    ...(provider && { "x-lenient": true }),
  };
}

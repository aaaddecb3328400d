// Writes docs/reference/ and the IAM policy from the source and action.yml. With --check it only fails on a stale one.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { parse } from "yaml";
import { commandHelp } from "./command-help.js";
import { importSource } from "./import-source.js";

const project = resolve(import.meta.dirname, "..");
const { values } = parseArgs({ options: { check: { type: "boolean" }, out: { type: "string" } } });
const directory = resolve(values.out ?? join(project, "docs/reference"));
const source = await importSource(
  "manifest/registry.ts",
  "manifest/schema/manifest.ts",
  "document/walk.ts",
  "aws/settings/policy.ts",
  "recipe/actions/index.ts",
  "recipe/template/functions/index.ts",
);

const typeNames = { string: "text", integer: "integer", boolean: "boolean", object: "map", array: "list" };
const code = (value) => `\`${typeof value === "string" ? value : JSON.stringify(value)}\``;
const codes = (words) => words.map(code).join(", ");

/** Outside code, Markdown would take `<name>` for HTML. */
const prose = (text = "") =>
  text
    .replace(/(`[^`]*`)|</g, (_match, quoted) => quoted ?? "&lt;")
    .replace(/\s+/g, " ")
    .trim();

function table(head, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(head), line(head.map(() => "---")), ...rows.map(line)].join("\n");
}

function page(title, introduction, sections) {
  const notice = "<!-- Written by scripts/reference.js. Change the source and run `npm run docs`. -->";
  return `${[notice, `# ${title}`, introduction, ...sections].filter(Boolean).join("\n\n")}\n`;
}

function typeOf(schema) {
  const branches = (schema.anyOf ?? schema.oneOf ?? []).filter((branch) => source.typesOf(branch).length > 0);
  if (schema.enum) return codes(schema.enum);
  if (branches.length > 0) return branches.map(typeOf).join(" or ");
  if (schema["x-size"]) return "size";
  if (schema["x-path"] || schema["x-output-path"]) return "path";
  if (schema.type === "array" && schema.items) return `list of ${typeOf(schema.items)}`;
  if (!schema.properties && schema.additionalProperties?.type) return `map of ${typeOf(schema.additionalProperties)}`;
  return (
    source
      .typesOf(schema)
      .map((type) => typeNames[type] ?? type)
      .join(" or ") || "any"
  );
}

/** The schema itself, and those of its items or values. */
function layersOf(schema) {
  const inner = schema.items ?? (schema.properties ? undefined : schema.additionalProperties);
  return typeof inner === "object" ? [schema, ...layersOf(inner)] : [schema];
}

function meaningOf(schema) {
  const keyword = (name) => layersOf(schema).find((layer) => layer[name])?.[name];
  return [
    prose(schema.description),
    (keyword("x-variables") || schema.additionalProperties?.["x-variables"]) && "Every brace belongs to a variable.",
    layersOf(schema).some((layer) => layer["x-variables"] === false) && "Takes no variables.",
    schema.propertyNames?.["x-variables"] && "Its keys take variables.",
    keyword("x-path") === "manifest" && "Relative to the manifest.",
    (keyword("x-path") === "working-directory" || keyword("x-output-path")) && "Relative to the working directory.",
    keyword("x-secret") && "Secret.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** A row for each key below this schema. A map that has the same keys as an earlier one only points to it. */
function keyRows(schema, prefix = "", seen = new Map()) {
  const below = (part, path) => {
    const shape = part.properties && JSON.stringify(part.properties);
    if (seen.has(shape)) return [[code(`${path}.*`), "", "", `The keys of ${code(seen.get(shape))}.`]];
    if (shape) seen.set(shape, path);
    return keyRows(part, path, seen);
  };
  const join = (key) => (prefix ? `${prefix}.${key}` : key);
  const { properties = {}, required = [], items, additionalProperties: others } = schema;
  return [
    ...Object.entries(properties).flatMap(([key, part]) => {
      const shown = part.default !== undefined && !["{}", "[]"].includes(JSON.stringify(part.default));
      const fallback = required.includes(key) ? "required" : shown ? code(part.default) : "";
      return [[code(join(key)), typeOf(part), fallback, meaningOf(part)], ...below(part, join(key))];
    }),
    ...(items ? below(items, `${prefix}[]`) : []),
    ...(typeof others === "object" ? below(others, join("NAME")) : []),
    ...(schema.anyOf ?? schema.oneOf ?? []).flatMap((branch) => keyRows(branch, prefix, seen)),
  ];
}

const keyHead = ["Key", "Type", "Default", "Meaning"];

function keySection(title, schema, ...more) {
  const rows = keyRows(schema);
  const none = schema.type === "object" ? "It has no keys of its own." : `Its value is ${typeOf(schema)}.`;
  return [`## ${title}`, meaningOf(schema), ...more, rows.length > 0 ? table(keyHead, rows) : none].join("\n\n");
}

function manifestPage() {
  const providerNames = source.providers.map(({ name }) => name);
  const schema = source.manifestSchema({ providerNames, plugins: [] });
  const topLevel = keyRows(schema).filter(([key]) => !key.includes("."));
  const sections = Object.entries(schema.properties).filter(([key, part]) => part.properties && key !== "plugins");
  return page(
    "Manifest keys",
    "[Manifests](../manifests.md) explains the format. [Providers](providers.md) and [plugins](plugins.md) have more keys.",
    [table(keyHead, topLevel), ...sections.map(([key, part]) => keySection(key, part))],
  );
}

function providersPage() {
  const offers = ({ architectures, bootloaders, backings, tables }) =>
    table(
      ["Architectures", "Boot loaders", "Backings", "Partition tables"],
      [[architectures, bootloaders, backings, tables].map(codes)],
    );
  return page(
    "Providers",
    "The keys under `provider`, by `provider.name`. In each list of choices, the first is the default.",
    source.providers.map((provider) => {
      const { name: _, ...properties } = provider.schema.properties ?? {};
      return keySection(provider.name, { ...provider.schema, properties }, offers(provider));
    }),
  );
}

function pluginsPage() {
  const sections = source.plugins.map(({ name, schema }) => keySection(name, schema));
  return page("Plugins", "The keys under `plugins.NAME`. A plugin is on when its name is there.", sections);
}

async function actionPage() {
  const { inputs, outputs } = parse(await readFile(join(project, "action.yml"), "utf8"));
  const inputRows = Object.entries(inputs).map(([name, { description, required, default: fallback = "" }]) => [
    code(name),
    required ? "required" : fallback === "" ? "" : code(fallback),
    prose(description),
  ]);
  const outputRows = Object.entries(outputs).map(([name, { description }]) => [code(name), prose(description)]);
  return page("Inputs and outputs of the action", "", [
    `## Inputs\n\n${table(["Input", "Default", "Meaning"], inputRows)}`,
    `## Outputs\n\n${table(["Output", "Meaning"], outputRows)}`,
  ]);
}

async function commandPage() {
  const sections = (await commandHelp()).map(([name, help]) => `## ${name}\n\n\`\`\`text\n${help}\`\`\``);
  return page("Flags of the command", "This is what `--help` prints. [The command](../command.md) has more.", sections);
}

function recipesPage() {
  const actions = source.actions.map(({ name, schema }) => {
    const rows = keyRows(schema).map((row) => row.slice(0, 3));
    return `## ${name}\n\n${table(keyHead.slice(0, 3), rows)}`;
  });
  const functions = Object.keys(source.recipeFunctions({ now: new Date(), env: String })).sort();
  return page(
    "Recipe actions and template functions",
    "The keys mean what they mean in debos, and every action also takes a `description`. [Recipes](../recipes.md) lists the differences.",
    [...actions, `## Template functions\n\n${codes(functions)}`],
  );
}

const pages = {
  "manifest.md": manifestPage(),
  "providers.md": providersPage(),
  "plugins.md": pluginsPage(),
  "action.md": await actionPage(),
  "command.md": await commandPage(),
  "recipes.md": recipesPage(),
  "../iam-policy.json": `${JSON.stringify(source.fullPolicy, null, 2)}\n`,
};

for (const [name, content] of Object.entries(pages)) {
  const file = join(directory, name);
  if (content === (await readFile(file, "utf8").catch(() => undefined))) continue;
  if (values.check) {
    console.error(`${file} is stale; run npm run docs`);
    process.exitCode = 1;
  } else {
    await mkdir(directory, { recursive: true });
    await writeFile(file, content);
  }
}

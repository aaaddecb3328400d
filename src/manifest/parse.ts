import { extname } from "node:path";
import { decodeText } from "../document/decode.ts";
import { parseJson } from "../document/json.ts";
import type { MapNode, Node } from "../document/node.ts";
import { parseYaml } from "../document/yaml.ts";
import { InputError } from "../support/errors.ts";

const parsers: Readonly<Record<string, (text: string, file: string) => Node>> = {
  ".yml": parseYaml,
  ".yaml": parseYaml,
  ".json": parseJson,
};

/** The keys and values of one file of a manifest, before any of them is judged. `content` is in base64. */
export function parseManifestFile(content: string, file: string): MapNode {
  const text = decodeText(Buffer.from(content, "base64"), file);
  const parse = parsers[extname(file).toLowerCase()];
  if (!parse) {
    const problem = "the file's name does not tell whether it is YAML or JSON";
    throw InputError.of(problem, "end the name with .yml, .yaml or .json", { file, line: 1, column: 1 });
  }
  const root = parse(text, file);
  if (root.kind === "map") return root;
  throw InputError.of(
    `a manifest is a map of keys, but this is ${root.kind === "list" ? "a list" : "a single value"}`,
    "start with the keys name, provider and system",
    root.at,
  );
}

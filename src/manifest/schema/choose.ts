import { type MapNode, nodeAt } from "../../document/node.ts";
import type { Extensions } from "../extension.ts";
import { manifestSchema } from "./manifest.ts";

/** The schema of one manifest. Compiling it takes time, so the plugins that are off bring only their names. */
export function chooseSchema(root: MapNode, { providers, plugins }: Extensions) {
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

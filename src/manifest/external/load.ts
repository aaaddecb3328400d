import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import type { Findings } from "../../document/findings.ts";
import { childOf, childrenOf, type MapNode, nodeAt } from "../../document/node.ts";
import type { InputFile } from "../../engine/inputs.ts";
import type { BuildRequest } from "../../engine/request.ts";
import { messageOf } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";
import type { Extensions, Plugin } from "../extension.ts";
import { pluginFault, withPlanningChecks } from "./checks.ts";
import { codeFilesOf } from "./imports.ts";
import { locatePlugin } from "./locate.ts";
import { toolkit } from "./toolkit.ts";

export interface ExternalPlugins {
  readonly plugins: readonly Plugin[];
  /** The local files with those that they import, and the directories of the packages. */
  readonly files: readonly InputFile[];
}

/** Imports what `external_plugins` lists. If one fails, its settings cannot be judged, so planning ends here. */
export async function loadExternalPlugins(
  root: MapNode,
  request: BuildRequest,
  builtIn: Extensions,
  findings: Findings,
): Promise<ExternalPlugins> {
  const plugins: Plugin[] = [];
  const files: InputFile[] = [];
  const list = childOf(root, "external_plugins");
  // Entries of the wrong type are left to the schema.
  for (const [index, entry] of [...(list?.kind === "list" ? childrenOf(list) : [])].entries()) {
    if (entry.kind !== "scalar" || entry.value === null || entry.typed === "") continue;
    const path = ["external_plugins", index];
    const specifier = entry.typed;
    const found = locatePlugin(specifier, request);
    if ("fix" in found) {
      findings.error(path, `the plugin ${specifier} ${found.problem ?? "was not found"}`, found.fix);
      continue;
    }
    try {
      const exported = await importPlugin(found.entry);
      const others = { ...builtIn, plugins: [...builtIn.plugins, ...plugins] };
      const fault = pluginFault(exported, others);
      if (fault) throw new Error(fault);
      const plugin = exported as Plugin;
      if (!nodeAt(root, ["plugins", plugin.name])) {
        findings.warn(path, `the plugin ${plugin.name} is loaded but not on`, `add ${plugin.name}: {} under plugins`);
      }
      // A cache key does not depend on the way by which the manifest finds the plugin.
      plugins.push(
        withPlanningChecks(plugin, codeFilesOf({ path: found.source, name: basename(found.source) }), others),
      );
      files.push(...codeFilesOf({ path: found.source, name: specifier }));
    } catch (error) {
      const problem = `the plugin ${specifier} cannot be loaded: ${messageOf(error).split("\n", 1)[0]}`;
      findings.error(path, problem, "correct the plugin; docs/writing-plugins.md shows its form");
    }
  }
  findings.throwErrors();
  return { plugins, files };
}

/** A plugin that exports a function gets the running copy's helpers, so that it needs no dependency of its own. */
async function importPlugin(file: string): Promise<unknown> {
  const module: unknown = await import(pathToFileURL(file).href);
  let exported = module;
  // CommonJS that was compiled from a module has its default export one level down.
  while (isRecord(exported) && "default" in exported && exported.default !== exported) exported = exported.default;
  return typeof exported === "function" ? await exported(toolkit) : exported;
}

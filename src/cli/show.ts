import { stringify } from "yaml";
import { decodeRequest } from "../engine/request.ts";
import { showManifest } from "../manifest/family/show.ts";
import { planTargets } from "../planning/targets.ts";
import { isRecipe } from "../recipe/detect.ts";
import { InputError } from "../support/errors.ts";
import type { InputFlags } from "./flags.ts";
import { printJson } from "./printer.ts";
import { oneOrAll, requestsFor } from "./request.ts";

/** Prints the merged manifest, as one YAML document for each target. */
export async function show(file: string, flags: InputFlags & { readonly json?: true }): Promise<void> {
  const requests = await requestsFor(file, { ...flags, lock: false });
  if (requests.some((request) => isRecipe(decodeRequest(request)))) {
    throw InputError.of(`${file} is a recipe, and show is for manifests`, "use --print-recipe");
  }
  const manifests = await planTargets(requests, showManifest);
  if (flags.json) return printJson(oneOrAll(manifests, requests, flags));
  const documents = requests.map(({ target }, index) => {
    const text = stringify(manifests[index], { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 });
    return target === undefined ? text : `# Target ${target}\n${text}`;
  });
  process.stdout.write(documents.join("---\n"));
}

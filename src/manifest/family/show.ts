import { conformScalar } from "../../document/conform.ts";
import { Findings } from "../../document/findings.ts";
import { plain, type ScalarNode } from "../../document/node.ts";
import type { Schema } from "../../document/schema.ts";
import { isSecretName, redact, secretMarker } from "../../document/secrets.ts";
import { allows, rewriteNodes, typesOf } from "../../document/walk.ts";
import type { BuildRequest } from "../../engine/request.ts";
import type { Json } from "../../support/json.ts";
import { loadExternalPlugins } from "../external/load.ts";
import { readManifest } from "../read.ts";
import { plugins, providers } from "../registry.ts";
import { composeManifest } from "./compose.ts";

/** A target's merged manifest, without defaults and without secrets. It need be neither complete nor valid. */
export async function showManifest(request: BuildRequest): Promise<Json> {
  const composition = composeManifest(request);
  const findings = new Findings(composition.root);
  const external = await loadExternalPlugins(composition.root, request, { providers, plugins }, findings);
  const extensions = { providers, plugins: [...plugins, ...external.plugins] };
  const { root, schema, secrets, variables } = await readManifest(composition, findings, {
    request,
    facts: undefined,
    extensions,
  });
  const spelled = rewriteNodes(root, schema, (node, own, path) => {
    // The schema cannot mark what an x- key holds, such as the anchor of a password.
    const isUnderOwnKey = String(path[0]).startsWith("x-") && node.value !== null;
    const isSecret = isUnderOwnKey && (secrets.includes(node.typed) || isSecretName(String(path.at(-1))));
    if (node.value === null && allows(own, "object")) return { kind: "map", entries: new Map() };
    return { ...node, value: isSecret ? secretMarker : spellingOf(node, own) };
  });
  return redact(plain(spelled), schema, variables.secretNames);
}

/** The value that reads back as this one did: `1.10` must not become 1.1. */
function spellingOf(node: ScalarNode, schema: Schema): ScalarNode["value"] {
  if (node.value === null) return null;
  const value = conformScalar(node, schema);
  return typesOf(schema).length === 0 && String(value) !== node.typed ? node.typed : value;
}

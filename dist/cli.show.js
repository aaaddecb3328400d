import {
  oneOrAll,
  requestsFor
} from "./shared.cli.request.js";
import "./shared.cli.flags.js";
import {
  printJson
} from "./shared.cli.printer.js";
import {
  planTargets
} from "./shared.planning.targets.js";
import "./shared.recipe.variables.js";
import "./shared.support.harmless.js";
import "./shared.worker.environment.js";
import "./shared.planning.request.js";
import {
  composeManifest,
  loadExternalPlugins,
  readManifest
} from "./shared.manifest.complete.js";
import {
  plugins,
  providers
} from "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import {
  conformScalar,
  isRecipe
} from "./shared.document.validate.js";
import {
  Findings,
  allows,
  isSecretName,
  redact,
  rewriteNodes,
  secretMarker,
  typesOf
} from "./shared.engine.as-user.js";
import {
  decodeRequest,
  plain
} from "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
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
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/show.ts
import { stringify } from "./vendor/yaml.js";

// src/manifest/family/show.ts
async function showManifest(request) {
  const composition = composeManifest(request);
  const findings = new Findings(composition.root);
  const external = await loadExternalPlugins(composition.root, request, { providers, plugins }, findings);
  const extensions = { providers, plugins: [...plugins, ...external.plugins] };
  const { root, schema, secrets, variables } = await readManifest(composition, findings, {
    request,
    facts: void 0,
    extensions
  });
  const spelled = rewriteNodes(root, schema, (node, own, path) => {
    const isUnderOwnKey = String(path[0]).startsWith("x-") && node.value !== null;
    const isSecret = isUnderOwnKey && (secrets.includes(node.typed) || isSecretName(String(path.at(-1))));
    if (node.value === null && allows(own, "object")) return { kind: "map", entries: /* @__PURE__ */ new Map() };
    return { ...node, value: isSecret ? secretMarker : spellingOf(node, own) };
  });
  return redact(plain(spelled), schema, variables.secretNames);
}
__name(showManifest, "showManifest");
function spellingOf(node, schema) {
  if (node.value === null) return null;
  const value = conformScalar(node, schema);
  return typesOf(schema).length === 0 && String(value) !== node.typed ? node.typed : value;
}
__name(spellingOf, "spellingOf");

// src/cli/show.ts
async function show(file, flags) {
  const requests = await requestsFor(file, { ...flags, lock: false });
  if (requests.some((request) => isRecipe(decodeRequest(request)))) {
    throw InputError.of(`${file} is a recipe, and show is for manifests`, "use --print-recipe");
  }
  const manifests = await planTargets(requests, showManifest);
  if (flags.json) return printJson(oneOrAll(manifests, requests, flags));
  const documents = requests.map(({ target }, index) => {
    const text = stringify(manifests[index], { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 });
    return target === void 0 ? text : `# Target ${target}
${text}`;
  });
  process.stdout.write(documents.join("---\n"));
}
__name(show, "show");
export {
  show
};

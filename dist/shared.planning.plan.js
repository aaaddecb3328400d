import {
  addNamedFiles,
  amiRequestOf,
  checkLock,
  checkPackages,
  deriveForLayer,
  finishPackages,
  ingredientsOf,
  initramfsHolds,
  installPath,
  isCached,
  isRemoval,
  lockOf,
  makesDisk,
  manifestDirectory,
  manifestSchema,
  namedFiles,
  noteDerived,
  parsePackageRequest,
  planCustomization,
  planRepeatableDisk,
  pluginSettings,
  plugins,
  providers,
  resolvedIn,
  runAll,
  runEarlyScripts,
  runScripts,
  scriptSecretsOf,
  scriptsOf,
  sourceFilesOf,
  volumeSlot,
  withLongForms,
  withLongSections
} from "./shared.manifest.registry.js";
import {
  Findings,
  Syntax,
  checkValue,
  compileSchema,
  conform,
  expandGlob,
  findClashes,
  isRecipe,
  parseYaml,
  pathsAfter
} from "./shared.engine.globs.js";
import {
  InputList,
  atLeast,
  childOf,
  childrenOf,
  decodeRequest,
  deepFreeze,
  deliverText,
  describeInputs,
  findRelease,
  formatPath,
  inputFile,
  isAlias,
  isSecretName,
  keyGuard,
  layerVeto,
  limits,
  mapPositions,
  movedFile,
  nodeAt,
  nonInputs,
  pathsOf,
  redact,
  redactedPaths,
  rewrite,
  schemaAt,
  secretMarker,
  slot,
  tooDeep,
  valueAt,
  valuesOfThisBuild,
  withoutNonInputs
} from "./shared.engine.as-user.js";
import {
  isWithin
} from "./shared.host.tar.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  version
} from "./shared.support.version.js";
import {
  digestOf,
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  shellQuote,
  urlSecretSpans,
  urlSecrets
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/manifest/parse.ts
import { extname } from "node:path";

// src/document/json.ts
import {
  createScanner,
  parseTree,
  printParseErrorCode,
  visit
} from "./vendor/jsonc-parser.js";
var options = { allowTrailingComma: true, allowEmptyContent: true };
function parseJson(text, file) {
  const syntax = new Syntax(text, file);
  checkDepth(text, syntax);
  const errors = [];
  const tree = parseTree(withoutLeadingZeros(text), errors, options);
  const [parseError] = errors;
  if (parseError) throw syntax.parseError(parseError.offset, () => explain(parseError));
  if (!tree) throw syntax.empty();
  return syntax.finish(convert(tree, text, syntax));
}
__name(parseJson, "parseJson");
function checkDepth(text, syntax) {
  let depth = 0;
  const enter = /* @__PURE__ */ __name((offset) => {
    if (++depth > limits.depth) throw tooDeep(syntax.position(offset));
  }, "enter");
  const leave = /* @__PURE__ */ __name(() => void depth--, "leave");
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave }, options);
}
__name(checkDepth, "checkDepth");
function withoutLeadingZeros(text) {
  const tokenStarts = /* @__PURE__ */ new Set();
  for (const scanner = createScanner(text); scanner.getPosition() < text.length; scanner.scan()) {
    tokenStarts.add(scanner.getPosition());
  }
  return text.replace(/0(?=\d)/g, (zero, offset) => tokenStarts.has(offset) ? "1" : zero);
}
__name(withoutLeadingZeros, "withoutLeadingZeros");
function explain({ error }) {
  const code = printParseErrorCode(error);
  if (code === "EndOfFileExpected") {
    return [
      "more follows the end of the document, but a file holds one",
      "remove it, or the bracket that ends too early"
    ];
  }
  return [
    `this is not valid JSON: ${code.replace(/(?<=.)[A-Z]/g, " $&").toLowerCase()}`,
    "put keys and text in double quotes, put commas between entries, and close every bracket"
  ];
}
__name(explain, "explain");
function convert({ type, offset, length, value, children = [] }, text, syntax) {
  const at = syntax.position(offset);
  if (type === "array") return { kind: "list", items: children.map((item) => convert(item, text, syntax)), at };
  if (type !== "object") {
    const typed = type === "string" ? value : text.slice(offset, offset + length);
    return syntax.scalar(
      type === "number" && (Number(typed) !== value || !Number.isFinite(value)) ? typed : value,
      typed,
      at
    );
  }
  const entries = /* @__PURE__ */ new Map();
  for (const { children: [key, child] = [] } of children) {
    if (key && child) syntax.addEntry(entries, key.value, syntax.position(key.offset), convert(child, text, syntax));
  }
  return { kind: "map", entries, at };
}
__name(convert, "convert");

// src/document/overrides.ts
function applyOverrides(root, overrides) {
  return overrides.reduce((node, override) => {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
    if (name === void 0 || text === void 0) {
      throw InputError.of("an override is not of the form KEY=VALUE", "write it like system.release=trixie");
    }
    const key = name.trim();
    return withValue(node, splitKeys(key, node), parseValue(text.trim(), key), key) ?? node;
  }, root);
}
__name(applyOverrides, "applyOverrides");
function splitKeys(name, root) {
  const keys = [];
  let node = root;
  for (let rest = name.replace(/\[(\d+)\]/g, ".$1"); ; ) {
    const known = ["apt.conf.d", ...node?.kind === "map" ? node.entries.keys() : []];
    const whole = known.filter((key2) => `${rest}.`.startsWith(`${key2}.`)).sort((a, b) => b.length - a.length)[0];
    const written = whole ?? /^("[^"]+"|[^."]+)(?=\.|$)/.exec(rest)?.[0];
    const key = written?.replace(/^"(.*)"$/s, "$1");
    if (!written || !key || key === "__proto__" || keys.length >= limits.depth) {
      throw InputError.of(`the override ${name} names no key`, 'write keys with dots between them: a.b, a.0, a."b.c"');
    }
    keys.push(key);
    if (written === rest) return keys;
    rest = rest.slice(written.length + 1);
    node = childOf(node, key);
  }
}
__name(splitKeys, "splitKeys");
function parseValue(text, name) {
  if (/^(null|Null|NULL|~)$/.test(text)) return void 0;
  if (!/^(["'[]|\{\s*(\}$|[^{}]*:)|[-+]?[\w.]+$)/.test(text)) return { kind: "scalar", value: text, typed: text };
  try {
    return mapPositions(parseYaml(text, name), () => void 0);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw InputError.of(
      `the value of the override ${name} is not a valid YAML list, map or quoted text`,
      "close every bracket and quote, and put text that starts with one in single quotes"
    );
  }
}
__name(parseValue, "parseValue");
function withValue(node, keys, value, name) {
  const [key, ...rest] = keys;
  if (key === void 0) return value;
  const old = childOf(node, key);
  if (!old && !value) return node;
  const child = withValue(old, rest, value, name);
  if (node?.kind === "list") {
    if (!/^\d+$/.test(key) || Number(key) > node.items.length) {
      const fix = `use a number from 0 to ${node.items.length}, or set the whole list: [a, b]`;
      throw InputError.of(`the override ${name} goes into a list, which has no item ${key}`, fix, node.at);
    }
    return { ...node, items: node.items.toSpliced(Number(key), 1, ...child ? [child] : []) };
  }
  if (node?.kind === "scalar" && node.value !== null) {
    throw InputError.of(`the override ${name} goes into a value that has no keys`, `leave out .${key}`, node.at);
  }
  const entries = new Map(node?.kind === "map" ? node.entries : []);
  if (child) entries.set(key, child);
  else entries.delete(key);
  return { kind: "map", entries, at: node?.at, keyAt: node?.keyAt };
}
__name(withValue, "withValue");

// src/manifest/parse.ts
var parsers = {
  ".yml": parseYaml,
  ".yaml": parseYaml,
  ".json": parseJson
};
function parseManifest(text, file, overrides) {
  const parse = parsers[extname(file).toLowerCase()];
  if (!parse) {
    const problem = "the file's name does not tell whether it is YAML or JSON";
    throw InputError.of(problem, "end the name with .yml, .yaml or .json", { file, line: 1, column: 1 });
  }
  const parsed = parse(text, file);
  const root = parsed.kind === "map" ? applyOverrides(withLongSections(parsed), overrides) : parsed;
  if (root.kind === "map") return withLongForms(root);
  throw InputError.of(
    `a manifest is a map of keys, but this is ${root.kind === "list" ? "a list" : "a single value"}`,
    "start with the keys name, provider and system",
    root.at
  );
}
__name(parseManifest, "parseManifest");

// src/manifest/plan.ts
import { basename as basename3, resolve as resolve5 } from "node:path";

// src/engine/task.ts
function bindTask(task, extend) {
  const { tools, cacheInputs, earlierInputs, run: _run, ...rest } = task;
  return {
    ...rest,
    ...tools && { tools: typeof tools === "function" ? (context) => tools(extend(context)) : tools },
    ...cacheInputs && { cacheInputs: /* @__PURE__ */ __name((context) => cacheInputs(extend(context)), "cacheInputs") },
    ...earlierInputs && { earlierInputs: /* @__PURE__ */ __name((context) => earlierInputs(extend(context)), "earlierInputs") },
    run: /* @__PURE__ */ __name((context) => task.run(extend(context)), "run")
  };
}
__name(bindTask, "bindTask");

// src/engine/graph/node.ts
function nameOf(task) {
  return typeof task === "string" ? task : task.name;
}
__name(nameOf, "nameOf");

// src/engine/graph/order.ts
function orderTasks(selected, known) {
  const chosen = new Map(selected.map((task) => [task.name, task]));
  const after = /* @__PURE__ */ new Map();
  const ordered = [];
  for (const vertex of sort(connect([...selected, ...known]))) {
    const names = [...vertex.predecessors].flatMap(
      (predecessor) => chosen.has(predecessor.task.name) ? [predecessor.task.name] : after.get(predecessor) ?? []
    );
    const distinct = [...new Set(names)].sort();
    after.set(vertex, distinct);
    const task = chosen.get(vertex.task.name);
    if (task) ordered.push({ task, after: distinct });
  }
  return ordered;
}
__name(orderTasks, "orderTasks");
function connect(roots) {
  const tasks = new Set(roots);
  const vertices = /* @__PURE__ */ new Map();
  for (const task of tasks) {
    if (!vertices.has(task.name)) vertices.set(task.name, { task, predecessors: /* @__PURE__ */ new Set() });
    for (const other of [...task.predecessors?.() ?? [], ...task.successors?.() ?? []]) {
      if (typeof other !== "string") tasks.add(other);
    }
  }
  for (const task of tasks) {
    const find = /* @__PURE__ */ __name((reference) => {
      const vertex = vertices.get(nameOf(reference));
      if (!vertex) throw unknownTask(task, nameOf(reference), vertices.keys());
      return vertex;
    }, "find");
    for (const predecessor of task.predecessors?.() ?? []) addEdge(find(predecessor), find(task));
    for (const successor of task.successors?.() ?? []) addEdge(find(task), find(successor));
  }
  return [...vertices.values()];
}
__name(connect, "connect");
function addEdge(first, second) {
  if (phaseNumber(first) > phaseNumber(second)) {
    throw InputError.of(
      `task ${first.task.name} (phase ${first.task.phase}) must run before task ${second.task.name}, whose phase ${second.task.phase} comes earlier`,
      "remove that edge or move one of the tasks to another phase"
    );
  }
  second.predecessors.add(first);
}
__name(addEdge, "addEdge");
function sort(vertices) {
  const byPhaseAndName = /* @__PURE__ */ __name((a, b) => phaseNumber(a) - phaseNumber(b) || (a.task.name < b.task.name ? -1 : 1), "byPhaseAndName");
  const sorted = /* @__PURE__ */ new Set();
  const visit2 = /* @__PURE__ */ __name((vertex, waiting) => {
    if (sorted.has(vertex)) return;
    if (waiting.includes(vertex)) throw cycle([vertex, ...waiting.slice(waiting.indexOf(vertex)).reverse()]);
    for (const predecessor of [...vertex.predecessors].sort(byPhaseAndName)) visit2(predecessor, [...waiting, vertex]);
    sorted.add(vertex);
  }, "visit");
  for (const vertex of vertices.toSorted(byPhaseAndName)) visit2(vertex, []);
  const late = /* @__PURE__ */ new Set();
  for (const vertex of sorted) {
    const followsLate = [...vertex.predecessors].some(
      (each) => late.has(each) && each.task.phase === vertex.task.phase
    );
    if (vertex.task.closesPhase || followsLate) late.add(vertex);
  }
  return [...sorted].sort((a, b) => phaseNumber(a) - phaseNumber(b) || Number(late.has(a)) - Number(late.has(b)));
}
__name(sort, "sort");
function phaseNumber({ task }) {
  return phases.indexOf(task.phase);
}
__name(phaseNumber, "phaseNumber");
function cycle(path) {
  return InputError.of(
    `these tasks form a cycle: ${path.map(({ task }) => task.name).join(" -> ")}`,
    "remove one of their predecessors or successors"
  );
}
__name(cycle, "cycle");
function unknownTask(task, name, known) {
  const suggestion = nearest(name, known);
  return InputError.of(
    `task ${task.name} is ordered against ${name}, but no task has that name`,
    suggestion ? `write ${suggestion}` : "use a name that a dry run lists"
  );
}
__name(unknownTask, "unknownTask");

// src/engine/graph/selection.ts
var TaskSelection = class {
  static {
    __name(this, "TaskSelection");
  }
  #added = /* @__PURE__ */ new Map();
  #removed = /* @__PURE__ */ new Set();
  #replacements = /* @__PURE__ */ new Map();
  add(...tasks) {
    for (const task of tasks) this.#added.set(task.name, task);
  }
  /** A removal also beats a later `add`. */
  remove(...tasks) {
    for (const task of tasks) this.#removed.add(nameOf(task));
  }
  /** If `task` is selected, `replacement` runs instead, bound by the same edges. */
  replace(task, replacement) {
    this.#replacements.set(nameOf(task), replacement);
  }
  /** Whether the task is selected so far. */
  has(task) {
    return this.#added.has(nameOf(task)) && !this.#removed.has(nameOf(task));
  }
  order(known) {
    const added = [...this.#added.values()];
    const selected = added.filter((task) => this.has(task)).map((task) => this.#replacements.get(task.name) ?? task);
    const renamed = new Map([...this.#replacements].map(([name, replacement]) => [name, replacement.name]));
    const everything = [...added, ...known];
    const inherited = everything.flatMap((task) => inheritedEdges(task, renamed));
    return orderTasks(selected, [...everything, ...this.#replacements.values(), ...inherited]);
  }
};
function inheritedEdges(task, renamed) {
  if (renamed.size === 0) return [];
  const rename = /* @__PURE__ */ __name((reference) => renamed.get(nameOf(reference)) ?? nameOf(reference), "rename");
  const name = rename(task);
  const others = /* @__PURE__ */ __name((edges) => () => (edges?.() ?? []).map(rename).filter((other) => other !== name), "others");
  return [{ ...task, name, predecessors: others(task.predecessors), successors: others(task.successors) }];
}
__name(inheritedEdges, "inheritedEdges");

// src/manifest/draft.ts
function startDraft(plannable, findings, options2, facts) {
  const selection = new TaskSelection();
  const rollbacks = [];
  return {
    manifest: plannable.manifest,
    options: options2,
    facts,
    image: blankImage(plannable),
    add: /* @__PURE__ */ __name((...tasks) => selection.add(...tasks), "add"),
    remove: /* @__PURE__ */ __name((...tasks) => selection.remove(...tasks), "remove"),
    replace: /* @__PURE__ */ __name((task, replacement) => selection.replace(task, replacement), "replace"),
    has: /* @__PURE__ */ __name((task) => selection.has(task), "has"),
    onRollback: /* @__PURE__ */ __name((task, rollbackTask) => void rollbacks.push({ task: nameOf(task), rollbackTask }), "onRollback"),
    error: /* @__PURE__ */ __name((path, problem, fix) => findings.error(path, problem, fix), "error"),
    warn: /* @__PURE__ */ __name((path, problem, fix) => findings.warn(path, problem, fix), "warn"),
    refuse: /* @__PURE__ */ __name((path, problem, fix) => findings.refuse(path, problem, fix), "refuse"),
    steps: /* @__PURE__ */ __name((known) => order(selection, known, findings).map((step) => ({
      ...step,
      rollback: rollbacks.filter(({ task }) => task === step.task.name).map(({ rollbackTask }) => rollbackTask)
    })), "steps")
  };
}
__name(startDraft, "startDraft");
function order(selection, known, findings) {
  try {
    return selection.order(known);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    for (const { problem, fix } of error.diagnostics) findings.error(["external_plugins"], problem, fix);
    throw findings.failure();
  }
}
__name(order, "order");
function blankImage({ manifest, release, mirrors }) {
  return {
    release,
    mirrors,
    packages: [...manifest.packages.install],
    kernel: void 0,
    repositories: [],
    components: [],
    preferences: {},
    dpkgOptions: {},
    aptProxy: void 0,
    kernelArguments: [],
    rootOptions: [],
    initramfsModules: [],
    blockedModules: [],
    partitions: []
  };
}
__name(blankImage, "blankImage");

// src/manifest/external/load.ts
import { basename } from "node:path";
import { pathToFileURL } from "node:url";

// src/manifest/external/checks.ts
function pluginFault(plugin, others) {
  if (!isRecord(plugin) || typeof plugin.plan !== "function") return "its default export has no plan function";
  const { name, schema, tasks } = plugin;
  if (typeof name !== "string" || !/^\w+$/.test(name)) return "its name is not letters, digits and underscores";
  if (others.plugins.some((other) => other.name === name)) return `there is already a plugin named ${name}`;
  if (!isRecord(schema)) return "it has no schema";
  if (JSON.stringify(schema).includes('"$ref":')) return "its schema uses $ref, so share the part as a value instead";
  try {
    compileSchema(schema);
  } catch (error) {
    return `its schema is not valid: ${messageOf(error)}`;
  }
  if (!Array.isArray(tasks)) return "it has no list of tasks";
  const taken = new Set(taskNames(others));
  const clash = tasks.find((task) => isRecord(task) && taken.has(String(task.name)));
  if (clash) return `there is already a task named ${clash.name}, so give yours another name and use draft.replace`;
  return tasks.map(taskFault).find((fault) => fault !== void 0);
}
__name(pluginFault, "pluginFault");
function taskFault(task) {
  if (!isRecord(task) || typeof task.name !== "string" || !/^[a-z0-9]+(-[a-z0-9]+)*$/.test(task.name)) {
    return "a task has no name in kebab-case";
  }
  if (typeof task.description !== "string") return `task ${task.name} has no description`;
  if (!phases.some((phase) => phase === task.phase)) return `task ${task.name} needs a phase of ${phases.join(", ")}`;
  if (typeof task.run !== "function") return `task ${task.name} has no run function`;
  if (task.cacheInputs && typeof task.cacheInputs !== "function")
    return `cacheInputs of task ${task.name} is not a function`;
  const key = ["predecessors", "successors"].find((each) => {
    const edges = task[each];
    return edges && !(typeof edges === "function" && isEdgeList(edges()));
  });
  return key && `${key} of task ${task.name} is not a function that returns tasks or their names`;
}
__name(taskFault, "taskFault");
function isEdgeList(edges) {
  return Array.isArray(edges) && edges.every((edge) => typeof edge === "string" || isRecord(edge) && "phase" in edge);
}
__name(isEdgeList, "isEdgeList");
function taskNames({ providers: providers2, plugins: plugins2 }) {
  return [...providers2, ...plugins2].flatMap(({ tasks }) => tasks.map(({ name }) => name));
}
__name(taskNames, "taskNames");
function withPlanningChecks(plugin, code, others) {
  const known = [...taskNames(others), ...plugin.tasks.map(({ name }) => name)];
  const path = ["plugins", plugin.name];
  return {
    name: plugin.name,
    schema: plugin.schema,
    tasks: plugin.tasks,
    plan(draft, settings) {
      const existing = /* @__PURE__ */ __name((task) => {
        const name = nameOf(task);
        if (known.includes(name) || draft.has(name)) return name;
        const suggestion = nearest(name, known);
        const fix = suggestion ? `write ${suggestion} in the plugin` : "use a name that a dry run lists";
        draft.warn(path, `the plugin ${plugin.name} names the task ${name}, but no task has that name`, fix);
        return name;
      }, "existing");
      const checking = {
        ...draft,
        add: /* @__PURE__ */ __name((...tasks) => draft.add(...tasks.map((task) => checkedTask(task, code))), "add"),
        remove: /* @__PURE__ */ __name((...tasks) => draft.remove(...tasks.map(existing)), "remove"),
        replace: /* @__PURE__ */ __name((task, replacement) => draft.replace(existing(task), checkedTask(replacement, code)), "replace"),
        onRollback: /* @__PURE__ */ __name((task, counter) => draft.onRollback(existing(task), checkedTask(counter, code)), "onRollback")
      };
      try {
        const outcome = plugin.plan(checking, settings);
        if (outcome instanceof Promise) {
          outcome.catch(() => {
          });
          throw new Error("plan must not be async");
        }
      } catch (error) {
        const problem = `the plugin ${plugin.name} failed while planning: ${messageOf(error)}`;
        draft.error(path, problem, "correct the plugin or its settings");
      }
    }
  };
}
__name(withPlanningChecks, "withPlanningChecks");
function checkedTask(task, code) {
  const fault = taskFault(task);
  if (fault) throw new Error(fault);
  const { cacheInputs } = task;
  if (!cacheInputs) return task;
  return {
    ...task,
    cacheInputs: /* @__PURE__ */ __name(async (context) => ({ files: await describeInputs(code), own: await cacheInputs(context) }), "cacheInputs")
  };
}
__name(checkedTask, "checkedTask");

// src/manifest/external/imports.ts
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
var relativeImport = /\b(?:from|import|require)\s*\(?\s*["'](\.\.?\/[^"']+)["']/g;
function codeFilesOf(plugin) {
  if (statSync(plugin.path).isDirectory()) return [plugin];
  const paths = /* @__PURE__ */ new Set([plugin.path]);
  for (const path of paths) {
    for (const [, specifier = ""] of readFileSync(path, "utf8").matchAll(relativeImport)) {
      try {
        paths.add(createRequire(path).resolve(specifier));
      } catch {
      }
    }
  }
  return [...paths].map((path) => ({ path, name: join(dirname(plugin.name), relative(dirname(plugin.path), path)) }));
}
__name(codeFilesOf, "codeFilesOf");

// src/manifest/external/locate.ts
import { existsSync, readFileSync as readFileSync2 } from "node:fs";
import { createRequire as createRequire2 } from "node:module";
import { dirname as dirname2, join as join2, resolve } from "node:path";
function locatePlugin(specifier, request) {
  const manifestFile = resolve(request.workingDirectory, request.file);
  if (/^\.{0,2}\//.test(specifier)) {
    const source2 = movedFile(request, resolve(dirname2(manifestFile), specifier));
    return existsSync(source2) ? resolveEntryPoint(source2, "") : { fix: `create ${source2}, or correct the path` };
  }
  const [, name, subpath = ""] = /^((?:@[\w.-]+\/)?\w[\w.-]*)(\/.+)?$/.exec(specifier) ?? [];
  const source = [manifestFile, join2(request.workingDirectory, "package.json")].flatMap((from) => name ? (createRequire2(from).resolve.paths(name) ?? []).map((each) => join2(each, name)) : []).find(existsSync);
  if (source) return resolveEntryPoint(source, subpath);
  return { fix: `install it beside the manifest or in the working directory, or write ./${specifier} for a file` };
}
__name(locatePlugin, "locatePlugin");
function resolveEntryPoint(source, subpath) {
  try {
    const packageFile = join2(source, "package.json");
    const { exports } = existsSync(packageFile) ? JSON.parse(readFileSync2(packageFile, "utf8")) : { exports: null };
    const target = importTarget(
      isRecord(exports) ? exports[`.${subpath}`] ?? (!subpath && exports) : !subpath && exports
    );
    return { entry: createRequire2(packageFile).resolve(join2(source, target ?? subpath)), source };
  } catch {
    return { fix: `see that the exports or main of ${source} name a file that is there` };
  }
}
__name(resolveEntryPoint, "resolveEntryPoint");
function importTarget(target) {
  if (typeof target === "string") return target;
  return Object.entries(isRecord(target) ? target : {}).filter(([condition]) => ["node", "import", "default", "require"].includes(condition)).map(([, inner]) => importTarget(inner)).find((file) => file !== void 0);
}
__name(importTarget, "importTarget");

// src/manifest/external/toolkit.ts
var toolkit = Object.freeze({ version, BuildError, atLeast, pluginSettings, shellQuote, slot });

// src/manifest/external/load.ts
async function loadExternalPlugins(root, request, builtIn, findings) {
  const plugins2 = [];
  const files = [];
  const list = childOf(root, "external_plugins");
  for (const [index, entry] of [...list?.kind === "list" ? childrenOf(list) : []].entries()) {
    if (entry.kind !== "scalar" || entry.value === null || entry.typed === "") continue;
    const path = ["external_plugins", index];
    const specifier = entry.typed;
    const found = locatePlugin(specifier, request);
    if ("fix" in found) {
      findings.error(path, `the plugin ${specifier} was not found`, found.fix);
      continue;
    }
    try {
      const exported = await importPlugin(found.entry);
      const others = { ...builtIn, plugins: [...builtIn.plugins, ...plugins2] };
      const fault = pluginFault(exported, others);
      if (fault) throw new Error(fault);
      const plugin = exported;
      if (!nodeAt(root, ["plugins", plugin.name])) {
        findings.warn(path, `the plugin ${plugin.name} is loaded but not on`, `add ${plugin.name}: {} under plugins`);
      }
      plugins2.push(
        withPlanningChecks(plugin, codeFilesOf({ path: found.source, name: basename(found.source) }), others)
      );
      files.push(...codeFilesOf({ path: found.source, name: specifier }));
    } catch (error) {
      const problem = `the plugin ${specifier} cannot be loaded: ${messageOf(error).split("\n", 1)[0]}`;
      findings.error(path, problem, "correct the plugin; docs/writing-plugins.md shows its form");
    }
  }
  findings.throwErrors();
  return { plugins: plugins2, files };
}
__name(loadExternalPlugins, "loadExternalPlugins");
async function importPlugin(file) {
  const module = await import(pathToFileURL(file).href);
  let exported = module;
  while (isRecord(exported) && "default" in exported && exported.default !== exported) exported = exported.default;
  return typeof exported === "function" ? await exported(toolkit) : exported;
}
__name(importPlugin, "importPlugin");

// src/manifest/host-access.ts
import { dirname as dirname3, isAbsolute, resolve as resolve2 } from "node:path";
var directoryMark = "\0";
var parentDirectory = /(?<![\w.])\.\.(?![\w.])/;
async function addHostAccess({ manifest, plugins: plugins2 }, planning) {
  const { inputs, request, findings, variables, excluded } = planning;
  const own = manifestDirectory(request);
  for (const { name, schema, hostAccess } of plugins2) {
    const settings = manifest.plugins[name];
    const access = hostAccess?.(settings) ?? { declared: void 0, commands: textsOf(settings, schema) };
    const { declared, commands = [], programs = [] } = access;
    const texts = commands.flatMap(({ argv }) => argv).map((text) => variables.preview(text, { manifest_dir: directoryMark, root: "/image" }));
    const named = texts.flatMap((text) => pathsAfter(directoryMark, text, own)).filter((path) => !(declared && isWithin(path, own)));
    const listed = (declared ?? []).flatMap(
      (entry, index) => declaredFiles(entry, ["plugins", name, "files", index], planning)
    );
    inputs.addFiles(await withoutNonInputs([...listed, ...named.map((path) => inputFile(own, path))], excluded));
    if (declared) continue;
    const mayUse = /* @__PURE__ */ __name((at2, what, path) => {
      const problem = `${name} may use ${what}, and does not declare what it reads`;
      const fix = `list the files in plugins.${name}.files, or write files: [] if there are none`;
      const diagnostic = findings.draftWarning(["plugins", name, ...at2], problem, fix);
      const within = path === void 0 ? void 0 : { path, name: "." };
      inputs.undeclared.push({ plugin: name, within, diagnostic });
    }, "mayUse");
    for (const { at: at2, path } of programs) mayUse(at2, "the files beside it", dirname3(path));
    const at = commands[0]?.at;
    if (!at) continue;
    if (texts.some((text) => parentDirectory.test(text))) mayUse(at, "a parent directory", void 0);
    else {
      mayUse(at, "the manifest's directory", own);
      if (hostAccess && request.workingDirectory !== own) mayUse(at, "the working directory", request.workingDirectory);
    }
  }
}
__name(addHostAccess, "addHostAccess");
function textsOf(settings, schema) {
  const texts = [];
  rewrite(settings, schema, {
    scalar(value, _schema, at) {
      for (const [word] of String(value).matchAll(/\{manifest_dir\}[^{}]*/g)) texts.push({ at, argv: [word] });
      return value;
    }
  });
  return texts;
}
__name(textsOf, "textsOf");
function declaredFiles(entry, at, { request, findings, named }) {
  const directory = manifestDirectory(request);
  const written = entry.replace(/^\{manifest_dir\}/, ".");
  const absolute = resolve2(directory, written);
  const paths = expandGlob(directory, movedFile(request, written), { dot: true });
  if (paths.includes(absolute)) named.push({ path: at, written, absolute });
  if (paths.length === 0) findings.missingFile(at, written, absolute);
  return paths.map((path) => isAbsolute(written) ? { path, name: path } : inputFile(directory, path));
}
__name(declaredFiles, "declaredFiles");

// src/manifest/outputs.ts
import { resolve as resolve3 } from "node:path";
function outputsOf(planned, tasks, workspace, named) {
  const delivers = tasks.some(({ name }) => name === "deliver-image");
  const product = delivers ? tasks.findLast(({ productName }) => productName)?.productName?.(planned) : void 0;
  const names = [...product ? [product] : [], ...tasks.flatMap(({ outputs }) => outputs?.(planned) ?? [])];
  return [
    ...names.map((name) => ({ path: resolve3(workspace, name), role: `the output ${name}`, at: ["name"] })),
    ...named.filter(({ path }) => path[0] !== "bootstrapper").map(({ path, absolute }) => ({ path: absolute, role: `the output of ${formatPath(path)}`, at: path }))
  ];
}
__name(outputsOf, "outputsOf");
function checkOutputs(outputs, inputs, findings) {
  for (const { output, problem } of findClashes(outputs, inputs)) {
    const fix = output.at[0] === "name" ? "rename the file or the image, or choose another directory with --output-dir" : "choose another path";
    findings.error(output.at, problem, fix);
  }
}
__name(checkOutputs, "checkOutputs");

// src/manifest/read.ts
import { dirname as dirname4, resolve as resolve4 } from "node:path";

// src/debian/archive/mirrors.ts
function chooseMirrors(release, architecture, chosen, defaultMirror = `http://default-mirror.invalid/${release.distribution}`) {
  const defaults = release.distribution === "debian" ? { main: defaultMirror, security: `${defaultMirror}-security` } : ubuntuMirrors(defaultMirror, architecture);
  return { main: chosen.mirror ?? defaults.main, security: chosen.security ?? defaults.security };
}
__name(chooseMirrors, "chooseMirrors");
function ubuntuMirrors(archive, architecture) {
  if (architecture === "amd64" || architecture === "i386") {
    return { main: archive, security: archive.replace("//archive.", "//security.") };
  }
  const ports = `${archive.replace("//archive.", "//ports.")}-ports`;
  return { main: ports, security: ports };
}
__name(ubuntuMirrors, "ubuntuMirrors");

// src/manifest/checks.ts
function checkProviderLists({ system, volume }, provider, findings) {
  const choices = [
    [["system", "architecture"], system.architecture, provider.architectures],
    [["system", "bootloader"], system.bootloader, provider.bootloaders],
    [["volume", "backing"], volume?.backing, provider.backings],
    [["volume", "partitions", "type"], volume?.partitions.type, provider.tables]
  ];
  const refused = choices.filter(([, chosen, offered]) => chosen !== void 0 && !offered.includes(chosen));
  for (const [path, chosen, offered] of refused) {
    const problem = `${formatPath(path)} cannot be ${chosen} for provider ${provider.name}`;
    findings.error(path, problem, `write ${offered.join(" or ")}`);
  }
  return refused.length === 0;
}
__name(checkProviderLists, "checkProviderLists");
function checkManifest(manifest, findings) {
  const { name, provider, bootstrapper, volume, tags } = manifest;
  if (Buffer.byteLength(name) > 200) findings.error(["name"], "name is longer than 200 bytes", "shorten it");
  if (bootstrapper["no-check-gpg"]) {
    findings.error(
      ["bootstrapper", "no-check-gpg"],
      "signatures are always checked, so no-check-gpg cannot be true",
      "remove it, and name your mirror's key in bootstrapper.keyring"
    );
  }
  for (const [index, excluded] of bootstrapper.exclude_packages.entries()) {
    if (!bootstrapper.include_packages.includes(excluded)) continue;
    const problem = `${excluded} is both included and excluded`;
    findings.error(["bootstrapper", "exclude_packages", index], problem, "remove it from one of the two lists");
  }
  checkSystem(manifest, findings);
  if (Object.keys(tags).length > 0 && provider.name !== "ec2") {
    findings.warn(["tags"], `tags are for ec2, and provider ${provider.name} ignores them`, "remove them");
  }
  if (volume) checkLogicalVolume(volume, findings);
  if (volume && "size" in volume) {
    findings.error(
      ["volume", "size"],
      "volume.size and partitions.root.size say the same thing",
      "keep one of the two"
    );
  }
}
__name(checkManifest, "checkManifest");
function checkSystem({ provider, system, volume }, findings) {
  if (system.userspace_architecture && system.architecture === "arm64") {
    const problem = "an arm64 kernel cannot run i386 programs";
    findings.error(["system", "userspace_architecture"], problem, "remove it, or set architecture to amd64");
  }
  if (!volume && findings.isInFile(["system", "boot_mode"])) {
    findings.warn(["system", "boot_mode"], `provider ${provider.name} makes no disk to boot`, "remove boot_mode");
  }
  if (["C", "POSIX"].includes(system.locale) && !["UTF-8", "ANSI_X3.4-1968"].includes(system.charmap)) {
    const problem = `the locale ${system.locale} is ASCII or UTF-8, so this charmap is ignored`;
    findings.warn(["system", "charmap"], problem, "write UTF-8, or name a locale such as en_US");
  }
  if (system.timezone !== "UTC") checkTimeZone(system.timezone, findings);
}
__name(checkSystem, "checkSystem");
function checkTimeZone(name, findings) {
  const path = ["system", "timezone"];
  try {
    const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
    if (timeZone === name || timeZone.toLowerCase() !== name.toLowerCase()) return;
    findings.error(path, `the time zone ${name} is not spelled as its file is`, `write ${timeZone}`);
  } catch {
    const suggestion = nearest(name, Intl.supportedValuesOf("timeZone")) ?? "a name such as Europe/Berlin";
    findings.warn(
      path,
      `${name} is not a known time zone, and a build fails unless the image has it`,
      `write ${suggestion}`
    );
  }
}
__name(checkTimeZone, "checkTimeZone");
function checkLogicalVolume(volume, findings) {
  for (const key of ["volumegroup", "logicalvolume"]) {
    if (volume.backing === "lvm" && volume[key] === void 0) {
      findings.error(["volume", "backing"], `backing lvm needs volume.${key}`, `add ${key}`);
    } else if (volume.backing !== "lvm" && volume[key] !== void 0) {
      findings.warn(["volume", key], `backing ${volume.backing} ignores ${key}`, "remove it, or write backing: lvm");
    }
  }
}
__name(checkLogicalVolume, "checkLogicalVolume");
function checkRelease(written, release, facts, findings) {
  const path = ["system", "release"];
  if (release.retired) {
    findings.warn(
      path,
      `${release.codename} is retired: it gets no security updates, and building it is untested`,
      "move to a current release such as trixie, or set packages.mirror to a mirror that still has it"
    );
  }
  if (isAlias(written) && written !== "unstable" && !facts) {
    findings.warn(
      path,
      `this plan takes ${written} to be ${release.codename}; a build uses what the archive calls ${written} on that day`,
      `write ${release.codename} to stay with one release`
    );
  }
}
__name(checkRelease, "checkRelease");

// src/manifest/complete.ts
function complete(value, { provider, plugins: plugins2, request }) {
  const { volume: writtenVolume, ...manifest } = value;
  const { system, packages } = manifest;
  const volume = writtenVolume && makesDisk(provider) ? withExtras(writtenVolume) : void 0;
  return deepFreeze({
    ...manifest,
    system: { ...system, boot_mode: system.boot_mode ?? defaultBootMode(system, volume) },
    packages: sortInstallList(packages, request),
    plugins: Object.fromEntries(plugins2.map(({ name }) => [name, manifest.plugins[name]])),
    ...volume && { volume }
  });
}
__name(complete, "complete");
function sortInstallList({ install, remove = [], ...rest }, request) {
  const words = install.filter((entry) => typeof entry === "string");
  return {
    ...rest,
    install: words.filter((word) => !isRemoval(word)).map((word) => movedFile(request, word)),
    downloads: install.filter((entry) => typeof entry !== "string"),
    remove: [...remove, ...words.filter(isRemoval).map((word) => word.slice(0, -1))]
  };
}
__name(sortInstallList, "sortInstallList");
function withExtras({ partitions: { type, root, boot, swap, ...others }, ...volume }) {
  const extras = others;
  return { ...volume, partitions: { type, root, ...boot && { boot }, ...swap && { swap }, extras } };
}
__name(withExtras, "withExtras");
function defaultBootMode({ bootloader, architecture }, volume) {
  if (bootloader !== "grub") return "bios";
  if (architecture === "arm64") return "uefi";
  return architecture === "amd64" && volume?.partitions.type === "gpt" ? "hybrid" : "bios";
}
__name(defaultBootMode, "defaultBootMode");

// src/manifest/variables.ts
import strftime from "./vendor/strftime.js";
var token = /\{\{|\}\}|\{([^{}]*)\}|[{}]/g;
var dateCodes = /^(%[aAbBcdfHIjmMpSUwWxXyYzZ][^%]*)+$/;
var Variables = class {
  static {
    __name(this, "Variables");
  }
  /** The variables outside the schema whose name, or whose place in a value, shows them to be secrets. */
  secretNames = /* @__PURE__ */ new Set();
  /** Their values, and the secrets of the URLs that variables complete. */
  secrets = /* @__PURE__ */ new Set();
  #droppedValues = /* @__PURE__ */ new Map();
  #sources;
  constructor(sources) {
    this.#sources = sources;
  }
  /** Expands a text for a task. The manifest's own texts were checked while planning, so they cannot fail here. */
  expand(text, extra = {}) {
    return this.#substitute(text, extra, true, (problem, fix) => {
      throw InputError.of(problem, fix);
    }).text;
  }
  /** Expands a text whose faults `expandManifest` reports. */
  preview(text, extra) {
    return this.#substitute(text, extra, true, () => {
    }).text;
  }
  /** Expands what the schema marks. A text that its task expands later is only checked. */
  expandManifest(findings) {
    const expand = /* @__PURE__ */ __name((text, { "x-variables": variables, "x-secret": secret }, path) => {
      if (!variables) return text;
      const report = /* @__PURE__ */ __name((problem, fix) => findings.error(path, `${formatPath(path)}: ${problem}`, fix), "report");
      const extra = Object.fromEntries(variables === true ? [] : variables.map((name) => [name, ""]));
      const mayBeSecret = variables !== true || secret === true;
      const expansion = this.#substitute(text, extra, mayBeSecret, report);
      this.#noteSecrets(expansion, secret === true);
      return variables === true ? expansion.text : text;
    }, "expand");
    return rewrite(this.#sources.written, this.#sources.schema, {
      scalar: /* @__PURE__ */ __name((value, schema, path) => typeof value === "string" ? expand(value, schema, path) : value, "scalar"),
      key: expand
    });
  }
  /** Puts back the values that variables read from keys outside the schema, which `conform` has dropped. */
  withDroppedValues(written) {
    return [...this.#droppedValues].reduce((whole, [name, value]) => withValue2(whole, name.split("."), value), written);
  }
  #noteSecrets({ text, variables }, isSecret) {
    const inUrls = urlSecretSpans(text);
    for (const secret of urlSecrets(text)) this.secrets.add(secret);
    for (const { name, start, end } of variables) {
      const value = this.#droppedValues.get(name);
      const isInLogin = !value?.includes("://") && inUrls.some((secret) => secret.start < end && start < secret.end);
      if (!value || !(isSecret || isInLogin || isSecretName(name))) continue;
      this.secretNames.add(name);
      this.secrets.add(value);
    }
  }
  #substitute(text, extra, mayBeSecret, report) {
    const values = { ...this.#sources.builtIn, ...extra };
    const replacementOf = /* @__PURE__ */ __name((match, name, offset) => {
      if (name === void 0) {
        if (match.length === 1) report(`a ${match} stands alone`, `write ${match}${match} for a literal brace`);
        return match.length === 1 ? "" : match.charAt(0);
      }
      if (!mayBeSecret && schemaAt(this.#sources.schema, name.split("."))["x-secret"]) {
        report(`{${name}} is a secret, and would be shown here`, "use another value");
        return "secret";
      }
      const value = Object.hasOwn(values, name) ? values[name] : this.#date(name) ?? this.#manifestValue(name);
      if (value === void 0) report(`unknown variable {${name}}`, this.#fix(name, values, text[offset - 1] === "$"));
      return value ?? "unknown";
    }, "replacementOf");
    const variables = [];
    let growth = 0;
    const expanded = text.replace(token, (match, name, offset) => {
      const value = replacementOf(match, name, offset);
      if (name !== void 0) variables.push({ name, start: offset + growth, end: offset + growth + value.length });
      growth += value.length - match.length;
      return value;
    });
    return { text: expanded, variables };
  }
  #date(name) {
    if (!dateCodes.test(name)) return void 0;
    const { now } = this.#sources;
    const format = name.replaceAll("%f", "%L000").replaceAll("%c", "%a %b %e %T %Y").replaceAll("%X", "%T");
    return strftime(format.replaceAll("%x", "%m/%d/%y").replaceAll("%Z", zoneName(name, now)), now);
  }
  #manifestValue(name) {
    const path = name.split(".");
    const value = valueAt(this.#sources.written, path);
    if (value !== void 0) return typeof value === "object" ? void 0 : String(value);
    const node = nodeAt(this.#sources.root, path);
    if (node?.kind !== "scalar" || node.value === null) return void 0;
    this.#droppedValues.set(name, node.typed);
    return node.typed;
  }
  #fix(name, values, afterDollar) {
    if (afterDollar) return `write \${{${name}}} for a shell variable`;
    if (name.startsWith("%"))
      return "use the date codes %a %A %b %B %c %d %f %H %I %j %m %M %p %S %U %w %W %x %X %y %Y %z %Z";
    const suggestion = nearest(name, [...Object.keys(values), ...scalarPaths(this.#sources.written)]);
    return suggestion ? `write {${suggestion}}` : `name a single value of the manifest, or write {{${name}}} for literal braces`;
  }
};
function zoneName(format, date) {
  if (!format.includes("%Z")) return "";
  const parts = new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(date);
  return parts.find(({ type }) => type === "timeZoneName")?.value ?? "";
}
__name(zoneName, "zoneName");
function withValue2(whole, [key, ...rest], value) {
  if (key === void 0) return value;
  if (whole !== void 0 && !isRecord(whole)) return whole;
  return { ...whole, [key]: withValue2(valueAt(whole, [key]), rest, value) };
}
__name(withValue2, "withValue");
function scalarPaths(value, path = []) {
  if (isRecord(value)) return Object.entries(value).flatMap(([key, part]) => scalarPaths(part, [...path, key]));
  return Array.isArray(value) ? [] : [path.join(".")];
}
__name(scalarPaths, "scalarPaths");

// src/manifest/read.ts
function readManifest(root, findings, options2) {
  const { request, facts, extensions } = options2;
  const { provider, plugins: plugins2, schema } = chooseSchema(root, extensions);
  const written = conform(withoutMetaKeys(root), schema, findings);
  const archive = chooseArchive(written, facts);
  const directory = dirname4(resolve4(request.workingDirectory, request.file));
  const variables = new Variables({
    root,
    schema,
    written,
    builtIn: {
      apt_mirror: archive?.mirrors.main ?? "unknown",
      apt_security: archive?.mirrors.security ?? "unknown",
      manifest_dir: directory
    },
    now: new Date(request.startedAt)
  });
  const expanded = variables.expandManifest(findings);
  const { value, faulty, files, outputs, ...checked } = checkValue(expanded, schema, findings, {
    manifest: directory,
    "working-directory": request.workingDirectory,
    moved: request.movedFiles
  });
  const effective = variables.withDroppedValues(written);
  for (const path of redactedPaths(effective, schema, variables.secretNames)) refuseRedacted(path, findings);
  const redacted = redact(effective, schema, variables.secretNames);
  const secrets = [...checked.secrets, ...variables.secrets];
  const read = { effective, redacted, expanded, files, outputs, secrets, variables };
  if (!provider || !faulty.every(isIsolatedFault)) return read;
  if (!archive) {
    const problem = `the archive now gives this name to ${facts?.codename}, which this version does not know`;
    findings.error(["system", "release"], problem, "write a codename, or update bootstrap-vz");
    return read;
  }
  if (!makesDisk(provider) && root.entries.has("volume")) {
    findings.warn(["volume"], `provider ${provider.name} makes no disk, so it ignores volume`, "remove volume");
  }
  const valid = plugins2.filter(({ name }) => !faulty.some(([section, key]) => section === "plugins" && key === name));
  const manifest = complete(withDefaultsFor(faulty, value, schema), { provider, plugins: valid, request });
  checkManifest(manifest, findings);
  checkPackages(manifest, findings);
  checkRelease(manifest.system.release, archive.release, facts, findings);
  if (!checkProviderLists(manifest, provider, findings)) return read;
  return { ...read, plannable: { manifest, ...archive, provider, plugins: valid } };
}
__name(readManifest, "readManifest");
function refuseRedacted(path, findings) {
  const key = path.map((part) => String(part).includes(".") ? `"${part}"` : part).join(".");
  findings.refuse(
    path,
    `${key} holds ${secretMarker}, which stands for a secret that was left out of a saved manifest`,
    `give the real value with --set ${key}=VALUE, or with the action's input set`
  );
}
__name(refuseRedacted, "refuseRedacted");
function isIsolatedFault([section, key]) {
  const decisive = ["release", "architecture", "userspace_architecture", "bootloader", "boot_mode"];
  if (key === void 0) return false;
  if (section === "system") return !decisive.includes(String(key));
  return ["bootstrapper", "packages", "plugins", "tags", "boot_test"].includes(String(section));
}
__name(isIsolatedFault, "isIsolatedFault");
function withDefaultsFor(faulty, value, schema) {
  const manifest = structuredClone(value);
  for (const [name = "", key = ""] of faulty) {
    const section = valueAt(manifest, [name]);
    const fallback = schemaAt(schema, [name, key]).default;
    if (fallback === void 0) delete section[key];
    else section[key] = structuredClone(fallback);
  }
  return manifest;
}
__name(withDefaultsFor, "withDefaultsFor");
function chooseSchema(root, { providers: providers2, plugins: plugins2 }) {
  const named = nodeAt(root, ["provider", "name"]);
  const provider = providers2.find(({ name }) => named?.kind === "scalar" && name === named.typed.toLowerCase());
  const on = plugins2.filter(({ name }) => nodeAt(root, ["plugins", name]));
  const schema = manifestSchema({
    providerNames: providers2.map(({ name }) => name),
    provider,
    plugins: plugins2.map((plugin) => on.includes(plugin) ? plugin : { name: plugin.name, schema: {} })
  });
  return { provider, plugins: on, schema };
}
__name(chooseSchema, "chooseSchema");
function withoutMetaKeys(root) {
  return { ...root, entries: new Map([...root.entries].filter(([key]) => key !== "$schema" && !key.startsWith("x-"))) };
}
__name(withoutMetaKeys, "withoutMetaKeys");
function chooseArchive(written, facts = {}) {
  const text = /* @__PURE__ */ __name((...path) => {
    const value = valueAt(written, path);
    return typeof value === "string" ? value : void 0;
  }, "text");
  const release = findRelease(text("system", "release") ?? "", facts.codename);
  const chosen = { mirror: text("packages", "mirror"), security: text("packages", "security") };
  const architecture = text("system", "architecture") ?? "";
  return release && { release, mirrors: chooseMirrors(release, architecture, chosen, facts.defaultMirror) };
}
__name(chooseArchive, "chooseArchive");

// src/manifest/tasks/custom/cached-scripts.ts
import { readFile } from "node:fs/promises";
import { basename as basename2 } from "node:path";
function splitScripts(step, manifest) {
  const isEarly = step.task === runEarlyScripts;
  const scripts = isEarly || step.task === runScripts ? scriptsOf(manifest, { isEarly }) : [];
  const count = scripts.findLastIndex(isCached) + 1;
  if (count === 0) return [step];
  const taskOf = /* @__PURE__ */ __name((start, end) => ({
    ...step.task,
    async run(context) {
      if (isCached(scripts[start - 1])) await noteDerived(context);
      await runAll(context, scripts.slice(start, end));
    }
  }), "taskOf");
  const own = scripts.slice(0, count).map((script, index) => {
    const task = { ...taskOf(index, index + 1), name: `run-script-${script.number}` };
    return isCached(script) ? asLayer(task, script) : { ...task, description: `Running script ${script.number}` };
  });
  const tasks = [...own, { ...taskOf(count), alwaysRuns: count === scripts.length }];
  return tasks.map(
    (task, index) => index === 0 ? { ...step, task } : { task, after: [tasks[index - 1]?.name ?? ""], rollback: [] }
  );
}
__name(splitScripts, "splitScripts");
function asLayer(task, script) {
  const { run, file, env, number } = script;
  return {
    ...task,
    description: `Running script ${number}, unless it is cached`,
    layer: `script-${number}`,
    async cacheInputs({ manifest }) {
      const text = file === void 0 ? run : [basename2(file), await readFile(file, "latin1")];
      return slowHash(digestOf([text, env, manifest.system.hostname]), task.name);
    },
    earlierInputs: /* @__PURE__ */ __name((context) => fingerprintBefore(context, script), "earlierInputs"),
    async run(context) {
      const { root, state, input } = context;
      const partitions = state.find(volumeSlot)?.partitions ?? [];
      const names = (await Promise.all(partitions.map((each) => each.fstabNames()))).flat();
      const uuids = names.flatMap((name) => /UUID=(.*)/.exec(name)?.[1] ?? []);
      const values = [...state.find(valuesOfThisBuild) ?? [], ...input.secrets, ...uuids];
      state.set(valuesOfThisBuild, values);
      await task.run(context);
      for (const { path } of await deriveForLayer(context)) {
        if (path.startsWith("/boot/initrd.img-") && await initramfsHolds(root, path, values))
          state.set(layerVeto, `${path} holds a secret, or a UUID of this build's disk`);
      }
    }
  };
}
__name(asLayer, "asLayer");
async function fingerprintBefore(context, script) {
  const { manifest, input, inputs } = context;
  const all = [true, false].flatMap((isEarly) => scriptsOf(manifest, { isEarly }));
  const position = all.findIndex(({ number }) => number === script.number);
  const section = /* @__PURE__ */ __name((...path) => ({ ...valueAt(input.effective, path) }), "section");
  const settings = {
    ...section(),
    name: null,
    tags: null,
    boot_test: null,
    system: {
      ...section("system"),
      services: null,
      scripts: all.slice(0, position).map(({ at }) => valueAt(input.effective, at))
    },
    plugins: { ...section("plugins"), commands: null, ec2_publish: null }
  };
  const earlier = JSON.stringify([manifest.plugins, all.slice(0, position)]);
  const isLater = /* @__PURE__ */ __name((path) => all.some(({ file }) => file === path) && !earlier.includes(JSON.stringify(path)), "isLater");
  const files = inputs.files.filter(({ path }) => !isLater(path));
  const undeclared = inputs.undeclared.filter(({ plugin }) => plugin !== "commands");
  const before = { ...context, input: { ...input, redacted: settings }, inputs: { ...inputs, files, undeclared } };
  return slowHash(digestOf(await ingredientsOf(before, resolvedIn(context))), input.lock?.resolved ?? "");
}
__name(fingerprintBefore, "fingerprintBefore");

// src/manifest/tasks/save-manifest.ts
import { stringify } from "./vendor/yaml.js";
var fileNameOf = /* @__PURE__ */ __name(({ name }) => `${name}.manifest.yml`, "fileNameOf");
var saveManifest = {
  name: "save-manifest",
  description: "Saving the effective manifest",
  phase: "cleaning",
  outputs: /* @__PURE__ */ __name(({ manifest }) => [fileNameOf(manifest)], "outputs"),
  async run({ manifest, input, workspace }) {
    const heading = `# As built by bootstrap-vz ${version}: with overrides and defaults, and without secrets.
`;
    const text = heading + stringify(input.redacted, { version: "1.1", aliasDuplicateObjects: false });
    await deliverText(workspace, fileNameOf(manifest), text, { kind: "manifest", format: "yaml" });
  }
};

// src/manifest/plan.ts
var lockedLayerEpoch = 1577836800;
async function planManifest(text, request, facts, { builtIn = { providers, plugins }, filesMayBeGone = false } = {}) {
  const root = parseManifest(text, request.file, request.overrides);
  const findings = new Findings(root);
  const external = await loadExternalPlugins(root, request, builtIn, findings);
  const extensions = { ...builtIn, plugins: [...builtIn.plugins, ...external.plugins] };
  const lock = filesMayBeGone ? void 0 : lockOf(request);
  const codename = lock?.request.release?.[0] ?? facts?.codename;
  const read = readManifest(root, findings, { request, facts: codename ? { ...facts, codename } : facts, extensions });
  const epoch = facts?.epoch ?? (lock && Math.floor(Date.parse(lock.resolved) / 1e3));
  const inputs = new InputList();
  inputs.addSecrets(read.secrets);
  findings.hide(inputs.secrets);
  const named = filesMayBeGone ? [] : namedFiles(read, request);
  await addNamedFiles(inputs, named, request, findings);
  if (!read.plannable) throw findings.failure();
  const { manifest, provider } = read.plannable;
  const file = resolve5(request.workingDirectory, request.file);
  const workspace = request.options.outputDirectory ?? manifest.bootstrapper.workspace;
  if (!filesMayBeGone) {
    const excluded = nonInputs(file, workspace, request.options);
    await addHostAccess(read.plannable, { inputs, request, findings, variables: read.variables, excluded, named });
    inputs.addFiles(external.files);
  }
  const draft = startDraft(read.plannable, findings, request.options, facts ?? {});
  draft.add(saveManifest);
  provider.plan(draft, manifest.provider);
  for (const plugin of read.plannable.plugins) plugin.plan(draft, manifest.plugins[plugin.name]);
  planCustomization(draft);
  if (epoch !== void 0) planRepeatableDisk(draft);
  const scriptSecrets = scriptSecretsOf(draft, request.secrets ?? {});
  checkOptions(draft, request);
  checkSources(draft);
  findings.throwErrors();
  const steps = draft.steps([...extensions.providers, ...extensions.plugins].flatMap(({ tasks: tasks2 }) => tasks2)).flatMap((step) => splitScripts(step, manifest));
  const tasks = steps.map(({ task }) => task);
  const image = deepFreeze({ ...draft.image, ...finishPackages(draft, tasks) });
  const outputs = outputsOf({ manifest, image }, tasks, workspace, read.outputs);
  const sources = [
    { path: file, role: "the manifest itself" },
    ...named.map(({ path, absolute }) => ({ path: absolute, role: `the input of ${formatPath(path)}` })),
    ...external.files.map(({ path }) => ({ path, role: "an external plugin" }))
  ];
  checkOutputs(outputs, sources, findings);
  findings.throwErrors();
  inputs.addSecrets([...Object.values(request.secrets ?? {}), ...urlSecrets(image.aptProxy ?? "")]);
  if (lock) await checkLock(lock, { manifest, image }, request, inputs.secrets);
  const input = deepFreeze({
    lock,
    file,
    workingDirectory: request.workingDirectory,
    startedAt: new Date(request.startedAt),
    redacted: read.redacted,
    effective: read.effective,
    files: pathsOf(inputs),
    secrets: inputs.secrets,
    scriptSecrets,
    placeOf: /* @__PURE__ */ __name((path, line) => placeOf(root, text, path, line), "placeOf")
  });
  const expand = read.variables.expand.bind(read.variables);
  const bind = /* @__PURE__ */ __name((task) => bindTask(task, (context) => ({ ...context, manifest, image, input, expand })), "bind");
  return {
    name: manifest.name,
    architecture: manifest.system.architecture,
    provider: provider.name,
    workspace,
    archive: { ...archiveQuestion(read.plannable), ...lock && { alias: void 0 } },
    epoch,
    layerEpoch: lock && facts?.epoch === void 0 ? lockedLayerEpoch : void 0,
    steps: steps.map(({ task, after, rollback }) => ({ task: bind(task), after, rollback: rollback.map(bind) })),
    warnings: [
      ...findings.warnings,
      ...draft.has("reuse-published-ami") ? inputs.undeclared.map(rebuildWarning) : []
    ],
    refusals: findings.refusals,
    inputs: inputs.finish(),
    outputs,
    imageId: imageIdOf({ manifest, image }, input),
    // The cached part is given none of the manifest's secrets.
    layerGuard: keyGuard([]),
    packages: requestedPackages(read.plannable, image),
    partitions: image.partitions,
    ami: draft.has("register-ami") ? amiRequestOf(draft) : void 0
  };
}
__name(planManifest, "planManifest");
function imageIdOf({ manifest, image }, { file, redacted }) {
  const undatedName = isRecord(redacted) ? String(redacted.name) : manifest.name;
  return [basename3(file), undatedName, manifest.provider.name, image.release.codename, manifest.system.architecture];
}
__name(imageIdOf, "imageIdOf");
function rebuildWarning({ within, diagnostic }) {
  const outcome = within ? "any change in that directory rebuilds the image" : "the image is built every time";
  return { ...diagnostic, problem: `${diagnostic.problem}, so ${outcome}` };
}
__name(rebuildWarning, "rebuildWarning");
function checkOptions(draft, { options: options2, templateVariables, environmentVariables }) {
  if (Object.keys({ ...templateVariables, ...environmentVariables }).length > 0) {
    draft.warn([], "template and environment variables are for recipes, and this is a manifest", "use --set instead");
  }
  if (options2.skipUnchanged && draft.manifest.provider.name !== "ec2") {
    const problem = "skip-unchanged compares with a published AMI, so this image is built in any case";
    draft.warn(["provider", "name"], problem, "use it with provider ec2 only");
  }
}
__name(checkOptions, "checkOptions");
function checkSources(draft) {
  const { system, packages } = draft.manifest;
  const sources = Object.values(sourceFilesOf(draft)).flat();
  const suites = [...new Set(sources.map(({ suite }) => suite))];
  for (const entry of packages.install) {
    const suite = parsePackageRequest(entry)?.suite;
    if (suite === void 0 || suites.includes(suite) || suite === system.release) continue;
    const fix = `add it to packages.sources, or write one of ${suites.join(", ")}`;
    draft.warn(installPath(packages, entry), `no source has the suite ${suite}`, fix);
  }
  if (packages.security !== void 0 && !sources.some(({ url }) => url.startsWith(draft.image.mirrors.security))) {
    draft.warn(["packages", "security"], "the image has no security suite, so this mirror is not used", "remove it");
  }
}
__name(checkSources, "checkSources");
function placeOf(root, text, path, line = 0) {
  const at = nodeAt(root, path)?.at;
  if (!at) return formatPath(path);
  const isBlock = text.split(/\r?\n/)[at.line - 1]?.[at.column - 1] === "|";
  return `${at.file}:${at.line + (isBlock ? line : 0)}`;
}
__name(placeOf, "placeOf");
function requestedPackages({ manifest }, { packages, kernel }) {
  return [.../* @__PURE__ */ new Set([...manifest.bootstrapper.include_packages, ...packages, ...kernel ? [kernel] : []])].sort();
}
__name(requestedPackages, "requestedPackages");
function archiveQuestion({ manifest: { system, packages, bootstrapper }, release }) {
  const needsSecurity = packages.security === void 0 && packages.suites === void 0;
  return {
    defaultMirrorOf: packages.mirror === void 0 || needsSecurity ? release.distribution : void 0,
    alias: isAlias(system.release) ? system.release : void 0,
    mirror: bootstrapper.mirror ?? packages.mirror,
    keyring: bootstrapper.keyring
  };
}
__name(archiveQuestion, "archiveQuestion");

// src/planning/plan.ts
async function planRequest(request, facts, settings) {
  const text = decodeRequest(request);
  if (isRecipe(text)) return (await import("./recipe.plan.js")).planRecipe(request, facts);
  return await planManifest(text, request, facts, settings);
}
__name(planRequest, "planRequest");

export {
  nameOf,
  parseManifest,
  planRequest
};

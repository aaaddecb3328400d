import {
  composeManifest,
  loadExternalPlugins,
  nameOf,
  readManifest
} from "./shared.manifest.complete.js";
import {
  TreeVolume,
  amiRequestOf,
  assemblyTools,
  attachVolume,
  canAssemble,
  checkLock,
  createVolume,
  deriveForLayer,
  detachVolume,
  exposeVolume,
  finishPackages,
  formatPartitions,
  imageFile,
  ingredientsOf,
  initramfsHolds,
  installPath,
  isCached,
  isLocalDeb,
  layoutOf,
  lockOf,
  markDerivedFresh,
  mountVolume,
  parsePackageRequest,
  planCustomization,
  planRepeatableDisk,
  plugins,
  providers,
  resolvedIn,
  rewriteDisk,
  runEachInChroot,
  runEarlyScripts,
  runScripts,
  scriptSecretsOf,
  scriptStages,
  scriptsOf,
  seedOf,
  sourceFilesOf,
  unmountVolume,
  unusedLockWarnings,
  volumeSlot,
  withDerivedIdentifiers,
  withEveryUuid,
  writeGrubStandIns
} from "./shared.manifest.schema.manifest.js";
import {
  expandGlob,
  findClashes,
  pathsAfter
} from "./shared.engine.globs.js";
import {
  isRecipe
} from "./shared.document.validate.js";
import {
  Findings,
  InputList,
  deepFreeze,
  deliverText,
  inputFile,
  keyGuard,
  layerVeto,
  nonInputs,
  pathsOf,
  rewrite,
  valueAt,
  valuesOfThisBuild,
  withoutNonInputs
} from "./shared.engine.as-user.js";
import {
  decodeRequest,
  formatPath,
  manifestDirectory,
  movedFile,
  nodeAt
} from "./shared.engine.request.js";
import {
  archiveTime
} from "./shared.host.tar.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import {
  withUnixLines
} from "./shared.aws.settings.checks.js";
import {
  inMountOrder,
  isAlias
} from "./shared.disk.layout.js";
import {
  isWithin
} from "./shared.host.mounts.js";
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
  urlSecrets
} from "./shared.support.quote.js";
import {
  InputError,
  hasCode
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/manifest/plan.ts
import { basename as basename2, resolve as resolve3 } from "node:path";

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
  const visit = /* @__PURE__ */ __name((vertex, waiting) => {
    if (sorted.has(vertex)) return;
    if (waiting.includes(vertex)) throw cycle([vertex, ...waiting.slice(waiting.indexOf(vertex)).reverse()]);
    for (const predecessor of [...vertex.predecessors].sort(byPhaseAndName)) visit(predecessor, [...waiting, vertex]);
    sorted.add(vertex);
  }, "visit");
  for (const vertex of vertices.toSorted(byPhaseAndName)) visit(vertex, []);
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
function startDraft(plannable, findings, options, facts) {
  const selection = new TaskSelection();
  const rollbacks = [];
  const usedSecrets = [];
  return {
    usedSecrets,
    manifest: plannable.manifest,
    options,
    facts,
    image: blankImage(plannable),
    add: /* @__PURE__ */ __name((...tasks) => selection.add(...tasks), "add"),
    remove: /* @__PURE__ */ __name((...tasks) => selection.remove(...tasks), "remove"),
    replace: /* @__PURE__ */ __name((task, replacement) => selection.replace(task, replacement), "replace"),
    has: /* @__PURE__ */ __name((task) => selection.has(task), "has"),
    onRollback: /* @__PURE__ */ __name((task, rollbackTask) => void rollbacks.push({ task: nameOf(task), rollbackTask }), "onRollback"),
    useSecret: /* @__PURE__ */ __name((path, name) => void usedSecrets.push({ path, name }), "useSecret"),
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

// src/manifest/host-access.ts
import { dirname, isAbsolute, resolve } from "node:path";
var directoryMark = "\0";
var parentDirectory = /(?<![\w.])\.\.(?![\w.])/;
async function addHostAccess({ manifest, plugins: plugins2 }, planning) {
  const { inputs, request, findings, read, excluded } = planning;
  const own = manifestDirectory(request);
  for (const { name, schema, hostAccess } of plugins2) {
    const written = valueAt(read.effective, ["plugins", name]);
    const access = hostAccess?.(manifest.plugins[name]) ?? { declared: void 0, commands: textsOf(written, schema) };
    const { declared, commands = [], programs = [] } = access;
    const texts = commands.flatMap(({ argv }) => argv).map((text) => read.variables.preview(text, { manifest_dir: directoryMark, root: "/image" }));
    const named = texts.flatMap((text) => pathsAfter(directoryMark, text, own)).filter((path) => !(declared && isWithin(path, own)));
    const listed = (declared ?? []).flatMap(
      (entry, index) => declaredFiles(entry, ["plugins", name, "files", index], planning)
    );
    inputs.addFiles(await withoutNonInputs([...listed, ...named.map((path) => inputFile(own, path))], excluded));
    if (declared) continue;
    const mayUse = /* @__PURE__ */ __name((at2, what, path, route = ".") => {
      const problem = `${name} may use ${what}, and does not declare what it reads`;
      const fix = `list the files in plugins.${name}.files, or write files: [] if there are none`;
      const diagnostic = findings.draftWarning(["plugins", name, ...at2], problem, fix);
      const within = path === void 0 ? void 0 : { path, name: route };
      inputs.undeclared.push({ plugin: name, within, diagnostic });
    }, "mayUse");
    for (const { at: at2, path } of programs) mayUse(at2, "the files beside it", dirname(path));
    const at = commands[0]?.at;
    if (!at) continue;
    const { routes, rest } = withoutParentRoutes(texts, request);
    if (rest.some((text) => parentDirectory.test(text))) mayUse(at, "a parent directory", void 0);
    else {
      mayUse(at, "the manifest's directory", own);
      for (const route of routes) mayUse(at, `the directory ${route}`, resolve(own, route), route);
      if (hostAccess && request.workingDirectory !== own) mayUse(at, "the working directory", request.workingDirectory);
    }
  }
}
__name(addHostAccess, "addHostAccess");
function withoutParentRoutes(texts, { parents = {} }) {
  const upwards = new Set(Object.keys(parents).flatMap((file) => file.startsWith("../") ? dirname(file) : []));
  const routes = [];
  let rest = texts;
  for (const route of [...upwards].sort((a, b) => b.length - a.length)) {
    const start = new RegExp(`${directoryMark}/${route.replace(/[^\w/-]/g, "\\$&")}(?![\\w.-])`, "g");
    if (rest.some((text) => text.search(start) >= 0)) routes.push(route);
    rest = rest.map((text) => text.replaceAll(start, directoryMark));
  }
  return { routes, rest };
}
__name(withoutParentRoutes, "withoutParentRoutes");
function textsOf(settings, schema) {
  const texts = [];
  rewrite(settings, schema, {
    scalar(value, { "x-variables": variables }, at) {
      if (typeof variables === "boolean") return value;
      for (const [word] of String(value).matchAll(/\{manifest_dir\}[^{}]*/g)) texts.push({ at, argv: [word] });
      return value;
    }
  });
  return texts;
}
__name(textsOf, "textsOf");
function declaredFiles(entry, at, { request, findings, named }) {
  const directory = manifestDirectory(request);
  const start = ["{manifest_dir}", directory].find((each) => `${entry}/`.startsWith(`${each}/`));
  const written = start ? `.${entry.slice(start.length)}` : entry;
  const absolute = resolve(directory, written);
  const paths = expandGlob(directory, movedFile(request, written), { dot: true });
  if (paths.includes(absolute)) named.push({ path: at, written, absolute });
  if (paths.length === 0) findings.missingFile(at, written, absolute);
  return paths.map((path) => isAbsolute(written) ? { path, name: path } : inputFile(directory, path));
}
__name(declaredFiles, "declaredFiles");

// src/manifest/inputs.ts
import { stat } from "node:fs/promises";
import { normalize } from "node:path";
function namedFiles({ files, effective, expanded }, request) {
  const install = valueAt(expanded, ["packages", "install"]);
  const localDebs = (Array.isArray(install) ? install : []).flatMap((entry, index) => {
    if (typeof entry !== "string" || !isLocalDeb(entry)) return [];
    const path = ["packages", "install", index];
    const template = String(valueAt(effective, path));
    const written = template.startsWith("{manifest_dir}") ? template : entry;
    return { path, written, absolute: movedFile(request, normalize(entry)) };
  });
  return [...files, ...localDebs];
}
__name(namedFiles, "namedFiles");
async function addNamedFiles(inputs, named, request, findings) {
  const directory = manifestDirectory(request);
  for (const { path, written, absolute } of named) {
    if (!await mayExist(absolute)) findings.missingFile(path, written, absolute);
    inputs.addFiles([written.startsWith("{") ? inputFile(directory, absolute) : { path: absolute, name: written }]);
  }
}
__name(addNamedFiles, "addNamedFiles");
async function mayExist(path) {
  try {
    await stat(path);
    return true;
  } catch (error) {
    return hasCode(error, "EACCES");
  }
}
__name(mayExist, "mayExist");

// src/manifest/outputs.ts
import { resolve as resolve2 } from "node:path";
function outputsOf(planned, tasks, workspace, named) {
  const delivers = tasks.some(({ name }) => name === "deliver-image");
  const product = delivers ? tasks.findLast(({ productName }) => productName)?.productName?.(planned) : void 0;
  const names = [...product ? [product] : [], ...tasks.flatMap(({ outputs }) => outputs?.(planned) ?? [])];
  return [
    ...names.map((name) => ({ path: resolve2(workspace, name), role: `the output ${name}`, at: ["name"] })),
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

// src/manifest/tasks/custom/cached-scripts.ts
import { readFile } from "node:fs/promises";
import { basename } from "node:path";
function splitScripts(step, manifest) {
  const isEarly = step.task === runEarlyScripts;
  const scripts = isEarly || step.task === runScripts ? scriptsOf(manifest, isEarly ? "early" : "chroot") : [];
  const count = scripts.findLastIndex(isCached) + 1;
  if (count === 0) return [step];
  const taskOf = /* @__PURE__ */ __name((start, end) => ({
    ...step.task,
    async run(context) {
      if (isCached(scripts[start - 1])) await markDerivedFresh(context);
      await runEachInChroot(context, scripts.slice(start, end));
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
      const text = file === void 0 ? run : [basename(file), withUnixLines(await readFile(file)).toString("latin1")];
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
  const all = scriptStages.flatMap((stage) => scriptsOf(manifest, stage));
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
  const { ec2_publish, ...plugins2 } = manifest.plugins;
  const earlier = JSON.stringify([plugins2, all.slice(0, position)]);
  const later = JSON.stringify([all.slice(position), manifest.boot_test, ec2_publish]);
  const isLater = /* @__PURE__ */ __name((path) => later.includes(JSON.stringify(path)) && !earlier.includes(JSON.stringify(path)), "isLater");
  const files = inputs.files.filter(({ path }) => !isLater(path));
  const undeclared = inputs.undeclared.filter(({ plugin }) => plugin !== "commands");
  const before = { ...context, input: { ...input, redacted: settings }, inputs: { ...inputs, files, undeclared } };
  return slowHash(digestOf(await ingredientsOf(before, resolvedIn(context))), input.lock?.resolved ?? "");
}
__name(fingerprintBefore, "fingerprintBefore");

// src/manifest/tasks/disk/tree-volume.ts
import { randomUUID } from "node:crypto";
var pluginsWithoutUserCode = [
  ...["admin_user", "apt_proxy", "cloud_init", "debconf", "ec2_launch", "ec2_publish", "expand_root", "ntp"],
  ...["root_password", "unattended_upgrades"]
];
function planDisk(draft, { isRepeatable }) {
  if (!draft.has(attachVolume)) return;
  const { options, facts } = draft;
  const lacksLoop = facts.hasLoopDevices === false && !draft.has("snapshot-ebs-volume");
  if (!options.rootless && !lacksLoop) {
    if (isRepeatable && nothingNeedsMountedDisk(draft)) planTreeForRewrite(draft);
    else if (isRepeatable) planRepeatableDisk(draft);
    return;
  }
  const lack = options.rootless ? "a build without root has none" : "this host has no loop devices";
  for (const { at, what, instead } of obstaclesIn(draft))
    draft.refuse(at, `${what} needs a device, and ${lack}`, `${instead}, or build as root with loop devices`);
  planTreeVolume(draft, isRepeatable);
}
__name(planDisk, "planDisk");
function nothingNeedsMountedDisk(draft) {
  const { system, plugins: plugins2 } = draft.manifest;
  return (system.scripts ?? []).length === 0 && Object.keys(plugins2).every((name) => pluginsWithoutUserCode.includes(name)) && layoutOf(draft.manifest).partitions.every(({ filesystem }) => !/btrfs|xfs/.test(filesystem?.type ?? "")) && obstaclesIn(draft).length === 0;
}
__name(nothingNeedsMountedDisk, "nothingNeedsMountedDisk");
function planTreeForRewrite(draft) {
  planTreeVolume(draft, true);
  draft.replace(unmountVolume, { ...unmountVolume, description: "Closing the tree", async run() {
  } });
  draft.add({ ...rewriteDisk, description: "Making the filesystems from the tree", run: unmountVolume.run });
}
__name(planTreeForRewrite, "planTreeForRewrite");
function obstaclesIn(draft) {
  const { manifest, image } = draft;
  const obstacles = [];
  const add = /* @__PURE__ */ __name((at, what, instead) => obstacles.push({ at, what, instead }), "add");
  if (draft.has("snapshot-ebs-volume")) add(["provider", "snapshot_method"], "the method attach", "write direct");
  else if (!draft.has(createVolume)) add(["volume", "backing"], "a logical volume", "write raw or qcow2");
  if (manifest.system.bootloader === "extlinux") add(["system", "bootloader"], "extlinux", "write grub");
  if (draft.has("boot-image")) {
    const script = scriptsOf(manifest, "booted")[0];
    add([...script?.at ?? ["plugins", "ansible"], "booted"], "a booted step", "remove booted");
  }
  const { partitions } = layoutOf(manifest);
  const onFat = inMountOrder(partitions).filter(({ filesystem }) => filesystem?.type === "vfat");
  for (const { name, filesystem, mount } of partitions) {
    const at = ["volume", "partitions", name];
    if (onFat.some((fat) => mount?.path.startsWith(`${fat.mount.path}/`)))
      add(at, "a partition inside a FAT one", "mount it elsewhere");
    if (filesystem?.command) add([...at, "format_command"], "a format_command", "remove it");
    else if (filesystem && !canAssemble(filesystem, image.release))
      add([...at, "filesystem"], `${filesystem.type} on ${image.release.codename}`, "choose ext4 or btrfs");
  }
  return obstacles;
}
__name(obstaclesIn, "obstaclesIn");
function planTreeVolume(draft, isRepeatable) {
  const change = /* @__PURE__ */ __name((task, changes) => draft.replace(task, { ...task, ...changes }), "change");
  change(attachVolume, {
    description: "Choosing the identifiers of a disk that needs no device",
    tools: [],
    async run(context) {
      const { manifest, image, host, state } = context;
      const seed = isRepeatable ? await seedOf(context) : randomUUID();
      const layout = withEveryUuid(withDerivedIdentifiers(layoutOf(manifest), seed));
      const epoch = isRepeatable ? archiveTime(host) : void 0;
      const assembly = { file: state.get(imageFile).path, layout, release: image.release, epoch };
      state.set(volumeSlot, new TreeVolume(context, assembly));
    }
  });
  change(formatPartitions, {
    description: "Making a directory for each filesystem",
    tools: /* @__PURE__ */ __name(({ manifest }) => assemblyTools(layoutOf(manifest)), "tools")
  });
  change(mountVolume, { description: "Putting the directories together" });
  change(exposeVolume, {
    description: "Showing the disk to the image",
    async run(context) {
      const { manifest, root, state } = context;
      await exposeVolume.run(context);
      if (manifest.system.bootloader === "grub") await writeGrubStandIns(root, state.get(volumeSlot));
    }
  });
  change(unmountVolume, { description: "Making the filesystems from the tree" });
  change(detachVolume, { description: "Removing the tree" });
  draft.remove("zero-free-blocks");
}
__name(planTreeVolume, "planTreeVolume");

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
async function planManifest(request, facts, { builtIn = { providers, plugins }, lockMayBeStale = false, withoutFiles = false } = {}) {
  const composition = composeManifest(request);
  const { root, target } = composition;
  const findings = new Findings(root);
  const external = await loadExternalPlugins(root, request, builtIn, findings);
  const extensions = { ...builtIn, plugins: [...builtIn.plugins, ...external.plugins] };
  const lock = lockOf(request);
  const codename = lock?.request.release?.[0] ?? facts?.codename;
  const read = await readManifest(composition, findings, {
    request,
    facts: codename ? { ...facts, codename } : facts,
    extensions
  });
  const epoch = facts?.epoch ?? (lock && Math.floor(Date.parse(lock.resolved) / 1e3));
  const inputs = new InputList();
  inputs.addSecrets(read.secrets);
  findings.hide(inputs.secrets);
  const named = withoutFiles ? [] : namedFiles(read, request);
  await addNamedFiles(inputs, named, request, findings);
  if (!read.plannable) throw findings.failure();
  const { manifest, provider } = read.plannable;
  const file = resolve3(request.workingDirectory, request.file);
  const workspace = request.options.outputDirectory ?? manifest.bootstrapper.workspace;
  const parents = composition.parents.map(({ path }) => path);
  const excluded = [...parents, ...nonInputs(file, workspace, request.options)];
  if (!withoutFiles) await addHostAccess(read.plannable, { inputs, request, findings, read, excluded, named });
  inputs.addFiles(external.files);
  const draft = startDraft(read.plannable, findings, request.options, facts ?? {});
  draft.add(saveManifest);
  provider.plan(draft, manifest.provider);
  for (const plugin of read.plannable.plugins) plugin.plan(draft, manifest.plugins[plugin.name]);
  planCustomization(draft);
  planDisk(draft, { isRepeatable: epoch !== void 0 });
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
    ...parents.map((path) => ({ path, role: "a file that the manifest extends" })),
    ...named.map(({ path, absolute }) => ({ path: absolute, role: `the input of ${formatPath(path)}` })),
    ...external.files.map(({ path }) => ({ path, role: "an external plugin" }))
  ];
  checkOutputs(outputs, sources, findings);
  findings.throwErrors();
  inputs.addSecrets([...Object.values(request.secrets ?? {}), ...urlSecrets(image.aptProxy ?? "")]);
  if (lock && !lockMayBeStale && !withoutFiles) await checkLock(lock, { manifest, image }, request, inputs.secrets);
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
    placeOf: /* @__PURE__ */ __name((path, line) => placeOf(root, path, line), "placeOf")
  });
  const expand = read.variables.expand.bind(read.variables);
  const fill = read.variables.fill.bind(read.variables);
  const bind = /* @__PURE__ */ __name((task) => bindTask(task, (context) => ({ ...context, manifest, image, input, expand, fill })), "bind");
  return {
    name: manifest.name,
    architecture: manifest.system.architecture,
    provider: provider.name,
    target: target?.name,
    matrixValues: target && Object.fromEntries([...target.values].map(([key, { typed }]) => [key, typed])),
    parents,
    workspace,
    archive: { ...archiveQuestion(read.plannable), ...lock && { alias: void 0 } },
    epoch,
    layerEpoch: lock && facts?.epoch === void 0 ? lockedLayerEpoch : void 0,
    steps: steps.map(({ task, after, rollback }) => ({ task: bind(task), after, rollback: rollback.map(bind) })),
    warnings: [
      ...composition.warnings,
      ...findings.warnings,
      ...unusedLockWarnings(request),
      ...draft.has("reuse-published-ami") ? inputs.undeclared.map(rebuildWarning) : []
    ],
    refusals: findings.refusals,
    inputs: inputs.finish(),
    effectiveValues: /* @__PURE__ */ __name(() => effectiveValues(read), "effectiveValues"),
    outputs,
    imageId: imageIdOf({ manifest, image }, input, target?.name),
    // The cached part is given none of the manifest's secrets.
    layerGuard: keyGuard([]),
    packages: requestedPackages(read.plannable, image),
    partitions: image.partitions,
    ami: draft.has("register-ami") ? amiRequestOf(draft) : void 0
  };
}
__name(planManifest, "planManifest");
function effectiveValues({ effective, expanded, files }) {
  const wholePaths = new Map(files.map(({ path, absolute }) => [formatPath(path), absolute]));
  const values = Object.assign({}, effective, expanded);
  return rewrite(values, {}, { scalar: /* @__PURE__ */ __name((value, _schema, path) => wholePaths.get(formatPath(path)) ?? value, "scalar") });
}
__name(effectiveValues, "effectiveValues");
function imageIdOf({ manifest, image }, { file, redacted }, target) {
  const undatedName = isRecord(redacted) ? String(redacted.name) : manifest.name;
  const id = [
    basename2(file),
    undatedName,
    manifest.provider.name,
    image.release.codename,
    manifest.system.architecture
  ];
  return target === void 0 ? id : [...id, target];
}
__name(imageIdOf, "imageIdOf");
function rebuildWarning({ within, diagnostic }) {
  const outcome = within ? "any change in that directory rebuilds the image" : "the image is built every time";
  return { ...diagnostic, problem: `${diagnostic.problem}, so ${outcome}` };
}
__name(rebuildWarning, "rebuildWarning");
function checkOptions(draft, { options, templateVariables, environmentVariables }) {
  if (Object.keys({ ...templateVariables, ...environmentVariables }).length > 0) {
    draft.warn([], "template and environment variables are for recipes, and this is a manifest", "use --set instead");
  }
  if (options.skipUnchanged && draft.manifest.provider.name !== "ec2") {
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
function placeOf(root, path, line = 0) {
  const node = nodeAt(root, path);
  if (!node?.at) return formatPath(path);
  return `${node.at.file}:${node.at.line + (node.kind === "scalar" && node.isLiteralBlock ? line : 0)}`;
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
  if (isRecipe(decodeRequest(request))) return (await import("./recipe.plan.js")).planRecipe(request, facts);
  return await planManifest(request, facts, settings);
}
__name(planRequest, "planRequest");

export {
  planRequest
};

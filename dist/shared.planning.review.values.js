import {
  harmlessLines
} from "./shared.support.harmless.js";
import {
  readRequests
} from "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  UnknownTarget
} from "./shared.manifest.complete.js";
import {
  lockOf
} from "./shared.manifest.schema.manifest.js";
import {
  compareVersions,
  contentOf,
  isSecretName,
  nonInputs,
  pathsOf,
  rewrite,
  secretMarker
} from "./shared.engine.as-user.js";
import {
  withTemporaryDirectory
} from "./shared.support.temporary.js";
import {
  isWithin
} from "./shared.host.mounts.js";
import {
  Redactor
} from "./shared.support.redact.js";
import {
  isRecord
} from "./shared.support.json.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/revision.ts
import { mkdtemp } from "node:fs/promises";
import { isAbsolute, join as join2, resolve as resolve3 } from "node:path";
import { glob } from "./vendor/tinyglobby.js";

// src/planning/review/checkout.ts
import { lstat, mkdir, readdir, realpath, symlink } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import { getExecOutput } from "./vendor/actions-exec.js";
var statuses = { A: "added", D: "removed" };
var symlinkMode = "120000";
var submoduleMode = "160000";
async function topOfCheckout(file) {
  const directory = dirname(file);
  const top = (await git(directory, ["rev-parse", "--show-toplevel"])).replace(/\n$/, "");
  const asNamed = resolve(directory, relative(await realpath(directory), top));
  return await realpath(asNamed) === top ? asNamed : top;
}
__name(topOfCheckout, "topOfCheckout");
var EarlierCheckout = class _EarlierCheckout {
  static {
    __name(this, "EarlierCheckout");
  }
  top;
  revision;
  /** How today's files differ from the revision, by their whole paths. */
  changes;
  #copy;
  #tracked;
  constructor(top, revision, copy, { modes, changes }) {
    this.top = top;
    this.revision = revision;
    this.changes = changes;
    this.#copy = copy;
    this.#tracked = new Set(modes.keys());
  }
  /** Lays the files out in the empty directory `scratch`. Throws an InputError if git cannot tell. */
  static async open(top, revision, scratch) {
    const commit = await commitOf(top, revision);
    const history = await historyOf(top, commit);
    const { modes, changes } = history;
    const restored = [...modes].filter(
      ([name, mode]) => mode === symlinkMode || mode !== submoduleMode && changes.has(join(top, name))
    );
    const copy = join(scratch, "files");
    await mkdir(join(copy, top), { recursive: true });
    const env = { GIT_INDEX_FILE: join(scratch, "index"), GIT_LFS_SKIP_SMUDGE: "1" };
    await git(top, ["-c", "core.splitIndex=false", "read-tree", commit], { env });
    const input = Buffer.from(restored.map(([name]) => `${name}\0`).join(""));
    if (input.length > 0)
      await git(top, ["checkout-index", `--prefix=${join(copy, top)}/`, "-z", "--stdin"], { env, input });
    await linkTheRest(copy, "/");
    return new _EarlierCheckout(top, revision, copy, history);
  }
  /** Whether the revision has this file of today. */
  async has(path) {
    const names = [relative(this.top, path), relative(await realpath(this.top), await realpath(path))];
    return names.some((name) => this.#tracked.has(name));
  }
  /** Where an absolute path of today is in the copy. */
  pathAtRevision(path) {
    return join(this.#copy, path);
  }
  /** A text with today's paths in place of those in the copy. */
  withPathsOfToday(text) {
    return text.replaceAll(this.#copy, "");
  }
};
async function linkTheRest(copy, directory) {
  const names = await readdir(directory).catch(() => []);
  const own = await readdir(join(copy, directory));
  const missing = names.filter((name) => !own.includes(name)).map((name) => join(directory, name));
  await Promise.all(missing.map((path) => symlink(path, join(copy, path))));
  for (const path of own.map((name) => join(directory, name))) {
    if ((await lstat(join(copy, path))).isDirectory()) await linkTheRest(copy, path);
  }
}
__name(linkTheRest, "linkTheRest");
async function historyOf(top, commit) {
  const [listing, differences, untracked] = await Promise.all([
    git(top, ["ls-tree", "-r", "-z", commit]),
    git(top, ["diff", "--name-status", "--no-renames", "-z", commit, "--"]),
    git(top, ["ls-files", "--others", "--exclude-standard", "-z"])
  ]);
  const modes = new Map([...listing.matchAll(/(\d+) [^\t]*\t([^\0]*)\0/g)].map(([, mode, name = ""]) => [name, mode]));
  const changes = new Map([
    ...[...untracked.matchAll(/([^\0]+)\0/g)].map(([, name = ""]) => [join(top, name), "added"]),
    ...[...differences.matchAll(/(\w)\0([^\0]*)\0/g)].map(
      ([, letter = "", name = ""]) => [join(top, name), statuses[letter] ?? "modified"]
    )
  ]);
  return { modes, changes };
}
__name(historyOf, "historyOf");
async function commitOf(top, revision) {
  const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`];
  const commit = await git(top, args).catch(() => {
    const fix = "check its name and fetch it; in a workflow, give actions/checkout fetch-depth: 0";
    throw InputError.of(`the repository has no revision ${revision}`, fix);
  });
  return commit.trim();
}
__name(commitOf, "commitOf");
async function git(cwd, args, { env, ...given } = {}) {
  const options = { ...given, cwd, env: { ...process.env, ...env } };
  const { exitCode, stdout, stderr } = await getExecOutput("git", args, {
    ...options,
    silent: true,
    ignoreReturnCode: true
  }).catch(() => {
    throw InputError.of("comparing with a revision needs git", "install git");
  });
  if (exitCode === 0) return stdout;
  const reason = /^fatal: (.*)/m.exec(stderr)?.[1] ?? stderr.trim();
  throw InputError.of(`git cannot read the history: ${reason}`, "compare only files of a git checkout");
}
__name(git, "git");

// src/planning/review/files.ts
import { realpath as realpath2 } from "node:fs/promises";
import { relative as relative2, resolve as resolve2 } from "node:path";

// src/planning/review/change.ts
var concerns = [
  "sharing",
  "logins",
  "keys",
  "sources",
  "encryption",
  "retention",
  "removals",
  "hardening",
  "rollout"
];
var keys = /* @__PURE__ */ __name((...names) => new RegExp(`(^|\\.)(${names.join("|")})($|[.[])`), "keys");
var patterns = [
  ["sharing", keys("public", "accounts", "organizations", "gcs_destination", "manifest_url")],
  ["logins", keys("users", "groups", "admin_user", "root_password", "vagrant", "cloud_init.username", "ssh_key")],
  ["logins", keys("credentials", "profile", "security_group_ids", "salt.master")],
  ["encryption", keys("encrypted", "kms_key_ids?")],
  ["keys", keys("trusted-keys", "keyrings?(-[a-z]+)?", "key(_url|_sha256)?", "([a-z]+-)?check-gpg", "secrets")],
  ["keys", keys("certificate", "private-key", "secure_boot")],
  ["sources", keys("mirrors?", "security", "snapshot", "sources", "suites", "components", "preferences", "apt.conf.d")],
  ["sources", keys("repository", "(forge_)?url", "sha256(sum)?", "apt_proxy", "external_plugins", "prebootstrapped")],
  ["sources", keys("install_source", "unauthenticated")],
  ["retention", keys("retention", "deprecate_after_days", "deregistration_protection", "delete_on_termination")],
  ["retention", keys("deregister_ami")],
  ["removals", keys("packages.remove", "exclude_packages")],
  ["hardening", keys("kernel_arguments", "append-kernel-cmdline", "imdsv2_only", "tpm", "attestable", "mountopts")],
  ["hardening", keys("services.(disable|mask)", "unattended_upgrades", "packages.hold", "boot_test", "launch_test")],
  ["rollout", keys("(optional_)?regions?", "ssm_parameter", "launch_templates")]
];
var mentions = [
  ["logins", /authorized_keys|sudoers|sshd_config|\/pam\.d\/|\b(chpasswd|useradd|adduser|usermod)\b/],
  ["keys", /trusted\.gpg|\/keyrings\/|\/ca-certificates\//],
  ["sources", /sources\.list/]
];
function concernOf(key, text = "") {
  const withoutLabels = key.replace(/\[.*?\](?=$|[.[])/g, "");
  const found = patterns.find(([, pattern]) => pattern.test(withoutLabels)) ?? mentions.find(([, pattern]) => pattern.test(`${key} ${text}`));
  return found?.[0];
}
__name(concernOf, "concernOf");

// src/planning/review/files.ts
var signs = { added: "+", removed: "-", modified: "~" };
var ChangedFiles = class {
  static {
    __name(this, "ChangedFiles");
  }
  #checkout;
  #documents;
  #byInput = /* @__PURE__ */ new Map();
  /** `documents` are the manifests, parents and locks of the review, which count by their values. */
  constructor(checkout, documents) {
    this.#checkout = checkout;
    this.#documents = documents;
  }
  async among(paths) {
    const changed = await Promise.all(paths.map((path) => this.#within(path)));
    return changed.flat().map((path) => ({ lines: [this.#line(path)] }));
  }
  /** The changed files among a plan's inputs. Each gets the concern of the keys that name it, from `keysOf`. */
  async broughtIn(plan, earlier, keysOf) {
    const checkout = this.#checkout;
    const changes = /* @__PURE__ */ new Map();
    const add = /* @__PURE__ */ __name((input, paths) => {
      const keys2 = paths.length > 0 ? [...keysOf(input), ""] : [];
      for (const path of paths) {
        const concern = keys2.map((key) => concernOf(key, path)).find(Boolean);
        if (concern || !changes.has(path)) changes.set(path, { lines: [this.#line(path)], concern });
      }
    }, "add");
    for (const input of pathsOf(plan.inputs)) add(input, await this.#within(input));
    for (const input of this.#inputsOf(earlier)) {
      const removed = (await this.#within(input)).filter((path) => checkout.changes.get(path) === "removed");
      add(input, removed);
    }
    return [...changes.values()];
  }
  /** The changes beside a program that does not declare what it reads, such as the roles of a playbook. */
  async perhapsRead(request, plan, earlier) {
    const named = [...pathsOf(plan.inputs), ...this.#inputsOf(earlier)];
    const excluded = nonInputs(resolve2(request.workingDirectory, request.file), plan.workspace, request.options);
    const changes = /* @__PURE__ */ new Map();
    for (const { plugin, within = { path: this.#checkout.top, name: "." } } of plan.inputs.undeclared) {
      const content = await contentOf(within, excluded).catch(() => []);
      for (const path of await this.#within(within.path)) {
        const counts = this.#checkout.changes.get(path) === "removed" || content.some((each) => isWithin(each.path, path));
        const isNamed = this.#documents.has(path) || named.some((input) => isWithin(input, path));
        if (counts && !isNamed) changes.set(path, { lines: [`${this.#line(path)}, which ${plugin} may read`] });
      }
    }
    return [...changes.values()];
  }
  #inputsOf(earlier) {
    return pathsOf(earlier.inputs).map((path) => this.#checkout.withPathsOfToday(path));
  }
  /** The changed files at or below a path, or the changed submodule that holds it. */
  async #within(input) {
    const known = this.#byInput.get(input);
    if (known) return known;
    const { top, changes } = this.#checkout;
    const target = resolve2(top, relative2(await realpath2(top), await realpath2(input).catch(() => input)));
    const found = [...changes.keys()].filter(
      (path) => [input, target].some((each) => isWithin(each, path) || isWithin(path, each))
    );
    this.#byInput.set(input, found);
    return found;
  }
  #line(path) {
    const { top, changes } = this.#checkout;
    return `${signs[changes.get(path) ?? "modified"]} file ${relative2(top, path)}`;
  }
};

// src/planning/review/report.ts
function formatReview(reviewed, revision) {
  const changed = reviewed.filter(({ changes }) => changes.length > 0);
  if (changed.length === 0) {
    return harmlessLines([
      `The same tasks, packages and partitions as at ${revision}, from the same values and files.`
    ]);
  }
  const isFamily = reviewed.length > 1;
  const sections = sectionsOf(changed);
  const body = sections.flatMap(({ concern, targets, lines }) => {
    const topic = concern ?? (sections[0]?.concern ? "other changes" : "changes");
    const heading = topic.charAt(0).toUpperCase() + topic.slice(1);
    return ["", `${heading}${isFamily ? `, in ${describeTargets(targets, reviewed)}` : ""}:`, ...lines];
  });
  const count = isFamily ? `, ${changed.length} of ${reviewed.length} targets changed.` : ":";
  return harmlessLines([`Since ${revision}${count}`, ...body]);
}
__name(formatReview, "formatReview");
function sectionsOf(changed) {
  const reach = /* @__PURE__ */ new Map();
  for (const [index, { changes }] of changed.entries()) {
    for (const change of changes) {
      const id = JSON.stringify(change);
      reach.set(id, { change, indexes: (reach.get(id)?.indexes ?? /* @__PURE__ */ new Set()).add(index) });
    }
  }
  const sections = /* @__PURE__ */ new Map();
  for (const { change, indexes } of reach.values()) {
    const { concern } = change;
    const id = [concern, ...indexes].join();
    const section = sections.get(id) ?? {
      concern,
      targets: changed.filter((_, index) => indexes.has(index)),
      lines: []
    };
    section.lines.push(...change.lines);
    sections.set(id, section);
  }
  const rank = /* @__PURE__ */ __name(({ concern }) => concern ? concerns.indexOf(concern) : concerns.length, "rank");
  return [...sections.values()].sort((a, b) => rank(a) - rank(b) || b.targets.length - a.targets.length);
}
__name(sectionsOf, "sectionsOf");
function describeTargets(some, all) {
  if (some.length === all.length) return `all ${all.length} targets`;
  const current = all.filter(({ isRemoved }) => !isRemoved);
  const inFile = /* @__PURE__ */ __name((targets, file) => targets.filter((each) => each.file === file), "inFile");
  const files = [...new Set(some.map(({ file }) => file))];
  return files.map((file) => file + narrowDown(inFile(some, file), inFile(current, file))).join("; ");
}
__name(describeTargets, "describeTargets");
function narrowDown(some, siblings) {
  const areJust = /* @__PURE__ */ __name((targets) => targets.length === some.length && some.every((each) => targets.includes(each)), "areJust");
  if (siblings.length === 0 || areJust(siblings)) return "";
  const shared = Object.entries(some[0]?.matrixValues ?? {}).filter(([key, value]) => {
    const holds = /* @__PURE__ */ __name(({ matrixValues }) => matrixValues[key] === value, "holds");
    return some.every(holds) && !siblings.every(holds);
  });
  const matching = siblings.filter(({ matrixValues }) => shared.every(([key, value]) => matrixValues[key] === value));
  if (some.length > 1 && areJust(matching)) return ` where ${shared.map((pair) => pair.join(" is ")).join(" and ")}`;
  return ` (${some.map(({ target }) => target ?? "without a matrix").join(", ")})`;
}
__name(narrowDown, "narrowDown");

// src/planning/review/target.ts
import { relative as relative3 } from "node:path";

// src/planning/review/locks.ts
import { isDeepStrictEqual } from "node:util";
function compareLocks(before, after) {
  if (isDeepStrictEqual(before, after)) return [];
  if (!after) return [{ lines: ["- lock: each build takes the packages of its day"], concern: "removals" }];
  if (!before) return [{ lines: [`+ lock of ${after.packages.length} packages`] }];
  const changes = [
    ...compareSources(before, after),
    ...comparePackages("locked", before.packages, after.packages),
    ...comparePackages("locked, until a later stage,", before.superseded, after.superseded)
  ];
  if (changes.length > 0) return changes;
  const what = before.resolved === after.resolved ? "other details" : `another date, ${after.resolved.slice(0, 10)}`;
  return [{ lines: [`~ lock: the same packages and versions, with ${what}`] }];
}
__name(compareLocks, "compareLocks");
function compareSources(before, after) {
  const sourcesOf = /* @__PURE__ */ __name(({ packages, superseded }) => new Set([...packages, ...superseded].map(({ source }) => source)), "sourcesOf");
  const known = sourcesOf(before);
  const added = [...sourcesOf(after)].filter((source) => !known.has(source));
  return added.map((source) => ({ lines: [`+ locked source ${source}`], concern: "sources" }));
}
__name(compareSources, "compareSources");
function comparePackages(kind, before, after) {
  const byId = /* @__PURE__ */ __name((packages) => new Map(packages.map((each) => [`${each.name}:${each.architecture}`, each])), "byId");
  const [from, to] = [byId(before), byId(after)];
  return [.../* @__PURE__ */ new Set([...from.keys(), ...to.keys()])].sort().flatMap((id) => {
    const [old, now] = [from.get(id), to.get(id)];
    if (!old || !now) return [{ lines: [`${now ? "+" : "-"} ${kind} ${(now ?? old)?.name} ${(now ?? old)?.version}`] }];
    const line = `~ ${kind} ${now.name} ${old.version}`;
    if (old.version === now.version) {
      return old.sha256 === now.sha256 ? [] : [{ lines: [`${line}: another checksum`], concern: "sources" }];
    }
    return compareVersions(now.version, old.version) < 0 ? [{ lines: [`${line} -> ${now.version}: a downgrade`], concern: "sources" }] : [{ lines: [`${line} -> ${now.version}`] }];
  });
}
__name(comparePackages, "comparePackages");

// src/planning/review/plans.ts
function comparePlans(before, after) {
  const taskNames = /* @__PURE__ */ __name(({ steps }) => steps.map(({ task }) => task.name), "taskNames");
  return [
    ...compareNames("package", before.packages, after.packages),
    ...comparePartitions(before.partitions, after.partitions),
    ...compareNames("task", taskNames(before), taskNames(after))
  ];
}
__name(comparePlans, "comparePlans");
function compareNames(kind, before, after) {
  const onlyIn = /* @__PURE__ */ __name((these, others, sign) => these.filter((name) => !others.includes(name)).map((name) => ({ lines: [`${sign} ${kind} ${name}`] })), "onlyIn");
  return [...onlyIn(before, after, "-"), ...onlyIn(after, before, "+")];
}
__name(compareNames, "compareNames");
function comparePartitions(before, after) {
  return [...new Set([...before, ...after].map(({ name }) => name))].flatMap((name) => {
    const [from, to] = [before, after].map((partitions) => partitions.find((each) => each.name === name));
    if (from?.bytes === to?.bytes && from?.filesystem === to?.filesystem) return [];
    const line = /* @__PURE__ */ __name((sign, partition) => partition ? [`${sign} partition ${name}: ${partition.filesystem}, ${formatSize(partition.bytes)}`] : [], "line");
    return [{ lines: [...line("-", from), ...line("+", to)], concern: to ? void 0 : "removals" }];
  });
}
__name(comparePartitions, "comparePartitions");

// src/planning/review/values.ts
import { isDeepStrictEqual as isDeepStrictEqual2 } from "node:util";
var namingFields = ["action", "dst", "dir", "name", "device", "mountpoint", "module", "package", "file"];
function compareValues(before, after, show, key = "") {
  if (isDeepStrictEqual2(before, after)) return [];
  const areBoth = /* @__PURE__ */ __name((test) => [before, after].every((each) => each === void 0 || test(each)), "areBoth");
  if (areBoth(isRecord)) return compareMaps(before, after, show, key);
  if (areBoth(Array.isArray)) return compareLists(itemsOf(before), itemsOf(after), show, key);
  if (!areBoth((value) => !isRecord(value) && !Array.isArray(value))) {
    return [...compareValues(before, void 0, show, key), ...compareValues(void 0, after, show, key)];
  }
  const [from, to] = [textLines(before), textLines(after)];
  const changes = compareLists(from, to, show, key);
  const lines = changes.flatMap((change) => change.lines);
  const wholeTexts = [...from, ...to].join("\n");
  return [{ lines: lines.length > 0 ? lines : [`~ ${key}: written otherwise`], concern: concernOf(key, wholeTexts) }];
}
__name(compareValues, "compareValues");
function* scalarsOf(value, key = "") {
  if (isRecord(value)) {
    for (const [name, part] of Object.entries(value)) yield* scalarsOf(part, keyBelow(key, name));
  } else if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* scalarsOf(item, keyOfItem(key, item, index, String));
  } else yield { key, value };
}
__name(scalarsOf, "scalarsOf");
function compareMaps(before, after, show, key) {
  const [from, to] = [fieldsOf(before), fieldsOf(after)];
  const changes = [.../* @__PURE__ */ new Set([...to.keys(), ...from.keys()])].flatMap(
    (name) => compareValues(from.get(name), to.get(name), show, keyBelow(key, name))
  );
  if (changes.length > 0 || before && after) return changes;
  return [{ lines: [`${after ? "+" : "-"} ${key}: {}`], concern: concernOf(key) }];
}
__name(compareMaps, "compareMaps");
function compareLists(before, after, show, key) {
  const origins = matchItems(before, after);
  const kept = origins.filter((origin) => origin >= 0);
  const removed = [...before.entries()].filter(([index]) => !kept.includes(index));
  const compareItems = /* @__PURE__ */ __name((from, to, index) => {
    const item = to ?? from;
    if (isRecord(item)) return compareValues(from, to, show, keyOfItem(key, item, index, show));
    if (from !== void 0 && to !== void 0) return [];
    const text = isSecretName(key) ? secretMarker : formatItem(item, show);
    return [{ lines: [`${to === void 0 ? "-" : "+"} ${key}: ${text}`], concern: concernOf(key, text) }];
  }, "compareItems");
  const isReordered = kept.some((origin, index) => origin < (kept[index - 1] ?? 0));
  return withSecretsAsChanged([
    ...removed.flatMap(([index, item]) => compareItems(item, void 0, index)),
    ...after.flatMap((item, index) => compareItems(before[origins[index] ?? -1], item, index)),
    ...isReordered ? [{ lines: [`~ ${key}: in another order`], concern: concernOf(key) }] : []
  ]);
}
__name(compareLists, "compareLists");
function matchItems(before, after) {
  const origins = after.map(() => -1);
  const unmatched = new Set(before.keys());
  for (const isMatch of [isDeepStrictEqual2, differInOneField, haveSameName]) {
    for (const [index, item] of after.entries()) {
      const origin = origins[index] === -1 ? [...unmatched].find((each) => isMatch(before[each], item)) : void 0;
      if (origin === void 0) continue;
      origins[index] = origin;
      unmatched.delete(origin);
    }
  }
  return origins;
}
__name(matchItems, "matchItems");
function differInOneField(a, b) {
  if (!isRecord(a) || !isRecord(b)) return false;
  return Object.keys({ ...a, ...b }).filter((name) => !isDeepStrictEqual2(a[name], b[name])).length === 1;
}
__name(differInOneField, "differInOneField");
function haveSameName(a, b) {
  return isRecord(a) && isRecord(b) && nameOf(a) === nameOf(b);
}
__name(haveSameName, "haveSameName");
function withSecretsAsChanged(changes) {
  const all = new Set(changes.flatMap(({ lines }) => lines));
  return changes.flatMap((change) => {
    const [line = ""] = change.lines;
    const text = line.slice(2);
    if (!text.includes(secretMarker) || !all.has(`- ${text}`) || !all.has(`+ ${text}`)) return change;
    return line.startsWith("+") ? { ...change, lines: [`~ ${text} (the secret has changed)`] } : [];
  });
}
__name(withSecretsAsChanged, "withSecretsAsChanged");
function formatItem(item, show) {
  if (Array.isArray(item)) return JSON.stringify(item.map((word) => show(String(word))));
  const text = show(String(item));
  return new RegExp("^$|\\s$|\\p{Cc}", "u").test(text) ? JSON.stringify(text) : text;
}
__name(formatItem, "formatItem");
function nameOf(item) {
  return namingFields.map((field) => item[field]).find((value) => typeof value === "string");
}
__name(nameOf, "nameOf");
function keyOfItem(key, item, index, show) {
  return isRecord(item) ? `${key}[${show(nameOf(item) ?? String(index))}]` : key;
}
__name(keyOfItem, "keyOfItem");
function keyBelow(key, name) {
  return key ? `${key}.${name}` : name;
}
__name(keyBelow, "keyBelow");
function fieldsOf(map) {
  return new Map(isRecord(map) ? Object.entries(map) : []);
}
__name(fieldsOf, "fieldsOf");
function itemsOf(list) {
  return Array.isArray(list) ? list : [];
}
__name(itemsOf, "itemsOf");
function textLines(scalar) {
  return scalar === void 0 ? [] : String(scalar).replace(/\n$/, "").split("\n");
}
__name(textLines, "textLines");

// src/planning/review/target.ts
async function compareTargets(before, after, comparing) {
  const { files } = comparing;
  const { request, plan } = after;
  const values = valueChanges(before, after, comparing);
  const keysOf = /* @__PURE__ */ __name((path) => [...scalarsOf(plan.effectiveValues())].flatMap(({ key, value }) => value === path ? key : []), "keysOf");
  const [oldName, name] = [before, after].map((each) => each.request.target ?? "(no matrix)");
  return [
    ...oldName === name ? [] : [{ lines: [`~ target ${oldName} -> ${name}`] }],
    ...values,
    // A changed parent is listed only if values have changed. Its comments or another target's override change none.
    ...values.length > 0 ? await files.among(plan.parents ?? []) : [],
    ...await files.broughtIn(plan, before.plan, keysOf),
    ...await files.perhapsRead(request, plan, before.plan),
    ...comparePlans(before.plan, plan),
    ...compareLocks(lockOf(before.request), lockOf(request))
  ];
}
__name(compareTargets, "compareTargets");
function valueChanges(before, after, comparing) {
  const scalar = /* @__PURE__ */ __name((value) => typeof value === "string" ? comparing.checkout.withPathsOfToday(value) : value, "scalar");
  const earlier = before && rewrite(before.plan.effectiveValues(), {}, { scalar });
  return compareValues(earlier, after.plan.effectiveValues(), showFor(before ? [before, after] : [after], comparing));
}
__name(valueChanges, "valueChanges");
function showFor(targets, { checkout, redactor }) {
  const paths = targets.flatMap(({ plan }) => [plan.workspace, ...pathsOf(plan.inputs)]);
  const ofToday = new Set(paths.map((path) => checkout.withPathsOfToday(path)));
  const isOwnFile = /* @__PURE__ */ __name((text) => ofToday.has(text) && isWithin(checkout.top, text), "isOwnFile");
  return (text) => redactor.redact(isOwnFile(text) ? relative3(checkout.top, text) || "." : text);
}
__name(showFor, "showFor");

// src/planning/revision.ts
var removal = { lines: ["- target: it is no longer built"], concern: "removals" };
function reviewSince(revision, planned, options = {}) {
  return withTemporaryDirectory("bootstrap-vz-review-", async (scratch) => {
    const checkouts = /* @__PURE__ */ new Map();
    const families = [];
    for (const [file, request] of new Map(planned.map(({ request: request2 }) => [request2.file, request2]))) {
      const top = await topOfCheckout(resolve3(request.workingDirectory, file));
      const checkout = checkouts.get(top) ?? await EarlierCheckout.open(top, revision, await mkdtemp(join2(scratch, "at-")));
      checkouts.set(top, checkout);
      const now = planned.filter((each) => each.request.file === file);
      families.push({ file, checkout, now, ...await planEarlier({ ...request, target: options.target }, checkout) });
    }
    const redactor = new Redactor();
    redactor.add([...planned, ...families.flatMap(({ before }) => before)].flatMap(({ plan }) => plan.inputs.secrets));
    const documents = new Set(planned.flatMap(documentsOf));
    const reviewed = [];
    for (const { checkout, ...family } of families) {
      const files = new ChangedFiles(checkout, documents);
      reviewed.push(...await reviewFamily(family, { checkout, files, redactor }));
    }
    const workingDirectory = resolve3(planned[0]?.request.workingDirectory ?? ".");
    for (const checkout of checkouts.values()) {
      reviewed.push(...await removedFiles(options.patterns ?? [], workingDirectory, checkout));
    }
    return formatReview(reviewed, revision);
  });
}
__name(reviewSince, "reviewSince");
async function removedFiles(patterns2, workingDirectory, checkout) {
  const found = await glob(patterns2, { cwd: checkout.pathAtRevision(workingDirectory), expandDirectories: false });
  return found.filter((file) => checkout.changes.get(resolve3(workingDirectory, file)) === "removed").sort().map((file) => ({ file, target: void 0, matrixValues: {}, changes: [removal], isRemoved: true }));
}
__name(removedFiles, "removedFiles");
async function planEarlier(today, checkout) {
  const { file, content, parents, lock, templateEnvironment, workingDirectory, options, ...given } = today;
  const { revision } = checkout;
  if (!await checkout.has(resolve3(workingDirectory, file)))
    return { before: [], whyNot: `The file is new since ${revision}` };
  const pathAtRevision = /* @__PURE__ */ __name((path) => isAbsolute(path) ? checkout.pathAtRevision(path) : path, "pathAtRevision");
  const settings = {
    ...given,
    workingDirectory: pathAtRevision(workingDirectory),
    options: { ...options, lock: options.lock && pathAtRevision(options.lock) }
  };
  const isAdded = /* @__PURE__ */ __name((path) => checkout.changes.get(resolve3(workingDirectory, checkout.withPathsOfToday(path))) === "added", "isAdded");
  const before = [];
  try {
    for (const read of await readRequests(pathAtRevision(file), settings)) {
      const request = read.lock && isAdded(read.lock.file) ? { ...read, lock: void 0 } : read;
      before.push({ request, plan: await planRequest(request, void 0, { lockMayBeStale: true }) });
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!(error instanceof UnknownTarget)) return { before, whyNot: `The file did not plan at ${revision}` };
  }
  return { before, whyNot: "The target is new" };
}
__name(planEarlier, "planEarlier");
async function reviewFamily(family, comparing) {
  const { file, now, before, whyNot } = family;
  const nameOf2 = /* @__PURE__ */ __name(({ plan }) => ({ file, target: plan.target, matrixValues: plan.matrixValues ?? {} }), "nameOf");
  const unmatched = new Set(before);
  const reviewed = [];
  for (const target of now) {
    const counterpart = counterpartOf(target, before);
    if (counterpart) unmatched.delete(counterpart);
    const changes = counterpart ? await compareTargets(counterpart, target, comparing) : [{ lines: [`+ ${whyNot}, so all of its values are shown.`] }, ...valueChanges(void 0, target, comparing)];
    reviewed.push({ ...nameOf2(target), changes });
  }
  return [...reviewed, ...[...unmatched].map((each) => ({ ...nameOf2(each), changes: [removal], isRemoved: true }))];
}
__name(reviewFamily, "reviewFamily");
function counterpartOf({ plan }, before) {
  return before.find((each) => each.plan.target === plan.target) ?? before.find((each) => each.plan.name === plan.name && each.plan.architecture === plan.architecture);
}
__name(counterpartOf, "counterpartOf");
function documentsOf({ request, plan }) {
  const files = [request.file, ...request.lock ? [request.lock.file] : [], ...plan.parents ?? []];
  return files.map((file) => resolve3(request.workingDirectory, file));
}
__name(documentsOf, "documentsOf");

export {
  reviewSince
};

// Times our builds beside those of the tools named in the arguments.
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parse, stringify } from "yaml";
import { bundle } from "../bundle.js";
import { importSource } from "../import-source.js";
import { Ours, packagesOf } from "./ours.js";
import { archiveOf, debos, installMkosi, mmdebstrap } from "./peers.js";
import { timePerTask, totals } from "./report.js";
import { median, middle, remove } from "./run.js";

const peers = process.argv.slice(2);
const rounds = Number(process.env.BOOTSTRAP_VZ_BENCH_ROUNDS ?? 3);
const reference = resolve(import.meta.dirname, "../../manifests/reference.yml");
const recipe = join(import.meta.dirname, "recipe.yml");
const support = await importSource(
  "debian/bootstrap/default-mirror.ts",
  "host/host.ts",
  "../tests/support/repository.ts",
);
const archive = archiveOf(await support.defaultMirror(new support.Host(console), "debian"));
const directory = mkdtempSync(join(tmpdir(), "bootstrap-vz-bench-"));
const cli = join(directory, "dist/cli.js");
const cases = [];

/** The runs of each case, by its name. */
const runs = new Map();

async function measure(name, run) {
  const measured = { name, ...(await run()) };
  console.error(`${name}: ${measured.seconds.toFixed(2)} s`);
  runs.set(name, [...(runs.get(name) ?? []), measured]);
  return measured;
}

const medianOf = (name, peer) => ({ ...middle(runs.get(name)), peer: runs.has(peer) ? medianOf(peer) : undefined });

function referenceWith(name, { packages, scripts }) {
  const manifest = join(directory, `${name}.yml`);
  const { system, ...rest } = parse(readFileSync(reference, "utf8"));
  writeFileSync(manifest, stringify({ ...rest, system: { ...system, scripts }, packages }));
  return manifest;
}

/** The newer version comes from a signed security suite on loopback, which the manifest lists beside Debian's. */
async function withNewerPackage(ours, name, { locked = false } = {}) {
  const repository = await support.startRepository({ suite: "local-security", packages: [{ name: "unrelated" }] });
  try {
    const packages = { sources: { newer: [repository.source] }, "trusted-keys": [repository.keyFile] };
    const manifest = referenceWith(locked ? "locked" : "newer", { packages });
    if (locked) await ours.lock(manifest).then(() => ours.build(manifest));
    repository.publish([ours.newerVersionOf(name)]);
    if (locked) await ours.lock(manifest);
    return await ours.build(manifest);
  } finally {
    await repository.stop();
  }
}

async function withEditedScript(ours) {
  const slow = { run: "apt-get install --yes jq; sleep 5", cache: true };
  await ours.build(referenceWith("scripts", { scripts: [slow, "echo 1 >/etc/edited"] }));
  return ours.build(referenceWith("scripts", { scripts: [slow, "echo 2 >/etc/edited"] }));
}

/** Each round runs every case and every peer once, so that a slow spell of the machine hits all of them. */
async function benchManifest() {
  const ours = new Ours(cli, join(directory, "manifest"));
  const builds = {
    "empty cache": async () => ({ ...(await ours.build(reference)), layerBytes: ours.layerBytes() }),
    "full cache": () => median(3, () => ours.build(reference)),
    "added package": () => ours.build(referenceWith("added", { packages: { install: ["jq"] } })),
    "newer package": () => withNewerPackage(ours, "sudo"),
    "newer package, locked": () => withNewerPackage(ours, "sudo", { locked: true }),
    "edited script": () => withEditedScript(ours),
  };
  let packages;
  let mkosi;
  for (let round = 0; round < rounds; round++) {
    ours.emptyCache();
    for (const [name, build] of Object.entries(builds)) {
      const run = await measure(name, build);
      packages ??= packagesOf(run);
    }
    if (peers.includes("mmdebstrap")) await measure("mmdebstrap", () => mmdebstrap(directory, archive, packages));
    if (!peers.includes("mkosi")) continue;
    if (!mkosi) {
      mkosi = await installMkosi(directory, ours, archive, packages);
      await measure("mkosi, first build", mkosi);
    }
    await measure("mkosi, incremental", mkosi);
  }
  const medians = Object.keys(builds).map((name) => medianOf(name, "mmdebstrap"));
  cases.push(...medians, ...(mkosi ? [medianOf("full cache", "mkosi, incremental")] : []));
  return { builds: medians, packages };
}

async function benchRecipe() {
  const ours = new Ours(cli, join(directory, "recipe"));
  for (let round = 0; round < rounds; round++) {
    ours.emptyCache();
    await measure("debos", () => debos(directory, recipe));
    for (const name of ["recipe, empty cache", "recipe, full cache"]) await measure(name, () => ours.build(recipe));
  }
  cases.push(medianOf("recipe, empty cache", "debos"), medianOf("recipe, full cache", "debos"));
}

try {
  await bundle(join(directory, "dist"));
  writeFileSync(join(directory, "package.json"), '{ "type": "module" }');
  for (const name of ["manifest", "recipe"]) mkdirSync(join(directory, name));
  const { builds, packages } = await benchManifest();
  if (peers.includes("debos")) await benchRecipe();
  const others = [...runs.keys()].filter((name) => !cases.some((each) => each.name === name));
  cases.push(...others.map((name) => medianOf(name)));
  console.log(
    `${packages.length} packages; ${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.version}`,
  );
  console.log(`The layers take ${Math.round(builds[0].layerBytes / 1e6)} MB`);
  console.log(`\n${totals(cases)}\n\n${timePerTask(builds)}`);
} finally {
  remove(directory);
}

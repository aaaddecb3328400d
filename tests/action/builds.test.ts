import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { fsck } from "../support/disk.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { startSshd } from "../support/sshd.ts";
import { inImage, tinyImage, withTrap } from "../support/tiny.ts";
import { buildInputs, cacheService, checkoutOf, jobFor, succeeded } from "./job.ts";

test("a user with sudo gets a disk of their own, and nothing else remains", async () => {
  const job = jobFor(tinyImage());
  const { outputs, log, post } = succeeded(await job.run(buildInputs));
  expect(outputs).toMatchObject({ "image-path": join(job.directory, "out/tiny.raw"), changed: "true", "ami-id": "" });
  expect(statSync(outputs["image-path"]).uid).toBe(job.account.uid);
  expect([...log.annotations, ...post.log.annotations]).toEqual([]);
  expect(leftovers(job.directory)).toEqual(nothing);
});

test("a failure shows the task, the command and its output, and the next manifest is still built", async () => {
  const job = jobFor(tinyImage());
  job.write(checkoutOf({ ...tinyImage(inImage("echo last words; exit 3")), name: "broken" }, "broken.yml"));
  const { status, log, summary, outputs, post } = await job.run({ ...buildInputs, manifest: "*.yml" });

  expect([status, post.status]).toEqual([1, 0]);
  expect(log.annotations).toEqual([
    { level: "error", title: expect.stringMatching(/^Task .*command/), message: expect.stringContaining("exit 3") },
  ]);
  expect(summary).toMatch(/\*\*Failed in .*\n\n```text\n.*\n {2}command: .*exit 3.*\n```\n\n```text\nlast words\n```/);
  const [broken, tiny] = JSON.parse(outputs.results).map(({ artifacts }) => artifacts.map(({ kind }) => kind));
  expect([broken, tiny]).toEqual([["log"], expect.arrayContaining(["disk"])]);
});

test("with install-tools: false a missing tool stops the build, and the advice names that input", async () => {
  const job = jobFor(tinyImage());
  job.write({
    "needy.mjs": `const tools = [{ command: "rare", package: "rare-tools" }];
      const task = { name: "need", description: "Needing a tool", phase: "preparation", tools, run() {} };
      export default { name: "needy", schema: { type: "object" }, tasks: [task], plan: (draft) => draft.add(task) };`,
  });
  const set = "external_plugins.1=./needy.mjs\nplugins.needy={}";
  const { status, log } = await job.run({ ...buildInputs, set, "install-tools": false });
  expect(status).toBe(1);
  expect(log.all("error")).toEqual([expect.stringMatching(/the input install-tools: true, or run.* rare-tools/)]);
});

test("a command's output issues no workflow command, and stays text in the summary", async () => {
  const printed = [
    "::set-output name=ami-id::planted",
    " \\t::add-mask::planted",
    "\\r::stop-commands::planted",
    "text ##[error]planted",
    "#\\033[0m#[warning]planted",
    "\\302\\205::notice::planted",
    "```\\n<img src=planted>",
  ];
  const manifest = tinyImage(inImage(`printf '${printed.join("\\n")}\\n'; exit 1`));
  const { log, summary } = await jobFor(manifest).run(buildInputs);

  expect(log.text).toContain("set-output name=ami-id::planted");
  const obeyed = log.commands.filter(({ name, data }) => name !== "debug" && data.includes("planted"));
  expect(obeyed.map(({ name, properties }) => [name, properties.title])).toEqual([["error", expect.any(String)]]);
  expect(summary).toContain("<img src=planted>");
  expect(summary.replace(/^(`{4,})text\n.*?^\1$/gms, "")).not.toContain("<img");
});

test("a task's message issues no workflow command", async () => {
  const message = "::error::planted\n\t::add-mask::planted";
  const { log } = await jobFor(withTrap(tinyImage(), "say", { phase: "preparation", message })).run(buildInputs);
  expect(log.text).toContain("add-mask::planted");
  expect(log.commands.filter(({ data }) => data.includes("planted"))).toEqual([]);
});

test("secrets reach no log, summary, output, state or saved file, and tokens do not reach the image", async () => {
  const cache = await cacheService();
  const tokens = { GITHUB_TOKEN: "planted-token", AWS_SECRET_ACCESS_KEY: "planted-key" };
  const showsSecrets = "env; cat /proc/self/environ; echo; echo planted-$(echo pass)word";
  const manifest = tinyImage({ ...inImage(showsSecrets), root_password: {} });
  manifest.plugins.tiny_system.without.push("set-root-password", "permit-root-login");
  const job = jobFor(manifest, { ...cache.env, ...tokens });
  const set = "plugins.root_password.password=planted-password";
  const { log, summary, outputs, state, post } = succeeded(await job.run({ ...buildInputs, set }));

  const out = join(job.directory, "out");
  const saved = readdirSync(out).map((name) => readFileSync(join(out, name), "latin1"));
  const shown = log.commands.filter(({ name }) => name !== "add-mask");
  const everything = [JSON.stringify([log.lines, shown, post.log, summary, outputs, state]), ...saved];
  expect(log.text).toMatch(/\| PATH=.*\| \*\*\*$/ms);
  expect(log.all("add-mask")).toEqual(["planted-password"]);
  for (const secret of ["planted-password", ...Object.values(tokens), cache.env.ACTIONS_RUNTIME_TOKEN]) {
    expect(
      everything.some((text) => text.includes(secret)),
      secret,
    ).toBe(false);
  }
  expect(log.text).not.toMatch(/\| .*(AWS|GITHUB|ACTIONS|INPUT)_\w+=/);
});

test("the step ends while its cache upload is held up, and the next job restores the entry", async () => {
  const cache = await cacheService();
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  cache.intercept = (operation) => operation === "Upload" && held;
  const job = jobFor(tinyImage(), cache.env);
  const main = succeeded(await job.start(buildInputs).finished);
  expect([existsSync(main.outputs["image-path"]), cache.keys()]).toEqual([true, []]);

  release();
  expect(succeeded(await job.post(main)).log.text).toMatch(/Saved \S+layer\S+ in the cache service/);
  const { outputs, log } = succeeded(await jobFor(tinyImage(), cache.env).run(buildInputs));
  expect([main.outputs["cache-hit"], outputs["cache-hit"]]).toEqual(["false", "true"]);
  expect(log.text).toContain("Restored the system layer from the cache service");
});

test.each([
  ["refuses everything", () => 401],
  ["refuses uploads", (operation) => operation === "Upload" && 403],
])("a cache service that %s only warns", async (_, intercept) => {
  const cache = Object.assign(await cacheService(), { intercept });
  const { log, post } = succeeded(await jobFor(tinyImage(), cache.env).run(buildInputs));
  expect([...log.annotations, ...post.log.annotations]).toEqual([
    { level: "warning", message: expect.stringContaining("cache service") },
  ]);
});

test("with cache: false, nothing is asked or kept", async () => {
  const cache = await cacheService();
  const job = jobFor(tinyImage(), cache.env);
  succeeded(await job.run({ ...buildInputs, cache: false }));
  expect([cache.operations, readdirSync(join(job.temp, "bootstrap-vz"))]).toEqual([[], []]);
});

test("the named server builds, and its disk comes back", async () => {
  const sshd = await startSshd();
  onTestFinished(() => sshd.stop());
  const job = jobFor(tinyImage());
  const near = { type: "local", release: "trixie", can_bootstrap: ["kvm"] };
  job.write({
    "servers.yml": stringify({ near, far: { ...sshd.server, keyfile: "key", known_hosts: "known_hosts" } }),
    known_hosts: readFileSync(sshd.server.known_hosts),
  });
  job.write({ key: readFileSync(sshd.server.keyfile) }, { mode: 0o600 });

  const { outputs, log } = succeeded(await job.run({ ...buildInputs, servers: "servers.yml", name: "far" }));
  expect(log.text).toContain("[far] Building tiny");
  expect(readFileSync(outputs["log-path"], "utf8")).toContain(sshd.server.workspace);
  expect(await fsck(outputs["image-path"])).toEqual(["ext4"]);
});

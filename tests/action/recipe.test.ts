import { execFileSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { Job } from "../stand-ins/actions/runner.ts";
import { scratch } from "../support/scratch.ts";
import { runnerAccount, succeeded } from "./job.ts";

const password = "planted-secret-that-is-longer-than-a-label";

const recipe = `architecture: amd64
actions:
  - action: run
    command: echo {{ .password }} && echo "{{ .greeting }}, $WHO" >"$ROOTDIR/greeting"
  - action: pack
    file: {{ or .name "unnamed" }}.tar.gz
`;

const inputs = {
  manifest: "recipe.yml",
  "template-vars": `greeting:12:00\n\nname:tree\npassword:${password}`,
  "environment-vars": "WHO:the world",
};

test("a recipe gets its variables, keeps their secrets, and sets the outputs", async () => {
  const job = new Job(scratch(), { account: runnerAccount(), files: { "recipe.yml": recipe } });
  const { outputs, log, summary } = succeeded(await job.run(inputs));
  const archive = outputs["image-path"];

  expect([archive, statSync(archive).uid]).toEqual([`${job.workspace}/tree.tar.gz`, job.account.uid]);
  const greeting = execFileSync("tar", ["--extract", "--to-stdout", "--file", archive], { encoding: "utf8" });
  expect(greeting).toBe("12:00, the world\n");
  expect([log.annotations, log.all("add-mask")]).toEqual([[], [password]]);
  const shown = [log.text, log.all("debug"), summary, outputs, readFileSync(outputs["log-path"], "utf8")];
  expect(JSON.stringify(shown)).not.toContain("planted");
});

test("a dry run annotates a recipe's fault on its line as written, and a variable that nothing reads", async () => {
  const job = new Job(scratch(), { files: { "recipe.yml": `${recipe}    compresion: gz\n` } });
  const more = { "dry-run": true, "template-vars": `${inputs["template-vars"]}\nidle:1` };
  const { outputs, log, summary } = succeeded(await job.run({ ...inputs, ...more }));

  expect(log.annotations).toHaveLength(2);
  expect(log.annotations).toContainEqual(expect.objectContaining({ level: "warning", file: "recipe.yml", line: "7" }));
  expect(log.all("warning")).toContainEqual(expect.stringContaining("idle"));
  expect(JSON.parse(outputs.matrix).include).toMatchObject([{ provider: "recipe", architecture: "amd64" }]);
  expect(JSON.stringify([log.text, summary, outputs])).not.toContain("planted");
});

import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { InputError, plan } from "../../src/api.ts";
import { disk, tree } from "../manifest/support.ts";
import { runCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { projectDirectory } from "../support/paths.ts";

test("a dry run of an AMI loads no AWS SDK, and needs no host tool or credentials", async () => {
  const directory = writeFiles({
    "image.yml": `${disk.replace("kvm", "ec2")}plugins: {ec2_publish: {regions: [eu-west-1]}, ec2_launch: {}}`,
    "register.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
    "hooks.mjs": `import { appendFileSync } from "node:fs";
      export function load(url, context, next) {
        appendFileSync("loaded", url + "\\n");
        return next(url, context);
      }`,
  });
  const env = { NODE_OPTIONS: "--import ./register.mjs", PATH: "", AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "" };
  const { status, stdout } = await runCli(["--dry-run", "image.yml"], { directory, env });
  expect(status).toBe(0);
  expect(stdout).toContain("register-ami");

  const urls = readFileSync(join(directory, "loaded"), "utf8").match(/^file:.*/gm);
  const codeOf = (files) => files.map((url) => readFileSync(fileURLToPath(url), "utf8")).join("");
  const code = codeOf(urls);
  expect(code.includes("Registering the AMI")).toBe(true);
  // Every client of the SDK brings its signer.
  expect(code.includes("AWS4-HMAC-SHA256")).toBe(false);
  // The parsers of YAML, schemas and flags fit in this, and one more large library does not.
  const libraries = codeOf(urls.filter((url) => url.includes("/vendor/")));
  expect(libraries.length).toBeGreaterThan(0);
  expect(libraries.length).toBeLessThan(450 * 1024);
});

test("a program gets the plan as plain JSON with no secret, or all the faults", async () => {
  const workingDirectory = writeFiles({ "image.yml": `${disk}plugins: {root_password: {password: planted}}` });
  const summary = await plan("image.yml", { workingDirectory, overrides: ["name=other"], bootTest: true });
  expect(summary).toMatchObject({ name: "other", provider: "kvm", architecture: "amd64" });
  expect(summary.tasks.map(({ name }) => name)).toContain("boot-test");
  expect(JSON.parse(JSON.stringify(summary))).toEqual(summary);
  expect(JSON.stringify(summary)).not.toContain("planted");

  const error = await plan("image.yml", { workingDirectory, overrides: ["name=..", "system.release=x"] }).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  expect(error.diagnostics).toHaveLength(2);
});

test("plan-folder.js plans every manifest below a folder, and fails if one does not plan", async () => {
  const directory = writeFiles({ "a/good.YAML": tree, "bad.yml": "name: a", "notes.txt": "" });
  const script = join(projectDirectory, "scripts/plan-folder.js");
  const { code, stdout } = await promisify(execFile)(process.execPath, [script, directory]).catch((error) => error);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^ok +a\/good.YAML.*^FAILED +bad.yml.*provider is missing.*^1 of 2 manifests planned/ms);
});

import { execFile } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startRepository } from "./repository.ts";
import { scratch } from "./scratch.ts";

async function aptFor(options, key = "keyFile") {
  const repository = await startRepository({
    packages: [{ name: "hello", files: { "/etc/hello": "hi" } }],
    ...options,
  });
  onTestFinished(repository.stop);
  const directory = scratch();
  for (const path of ["etc/apt", "var/lib/apt/lists/partial", "var/cache/apt/archives/partial"]) {
    mkdirSync(join(directory, path), { recursive: true });
  }
  const source = repository.source.replace("deb", `deb [signed-by=${repository[key]}]`);
  writeFileSync(join(directory, "etc/apt/sources.list"), `${source}\n`);
  const settings = {
    Dir: directory,
    "APT::Architecture": "amd64",
    "APT::Sandbox::User": "root",
    "Acquire::Retries": 0,
    "Acquire::https::CaInfo": repository.caFile ?? "",
  };
  const configuration = Object.entries(settings).map(([name, value]) => `${name} "${value}";\n`);
  writeFileSync(join(directory, "apt.conf"), configuration.join(""));
  const env = { PATH: process.env.PATH, APT_CONFIG: join(directory, "apt.conf") };
  const apt = (...args) => promisify(execFile)("apt-get", args, { cwd: directory, env });
  await apt("update", "--error-on=any");
  return { repository, directory, apt };
}

test("apt trusts the repository over https and sees a newer version", async () => {
  const { repository, directory, apt } = await aptFor({ https: true }, "armouredKeyFile");
  repository.publish([{ name: "hello", version: "2.0" }]);
  await apt("update", "--error-on=any");
  await apt("download", "hello");
  expect(existsSync(join(directory, "hello_2.0_all.deb"))).toBe(true);
  expect(repository.requests.at(-1).path).toBe("/pool/hello_2.0_all.deb");
});

test.each([
  ["tamper", /Hash Sum mismatch/],
  ["drop", /Failed to fetch/],
  [404, /404/],
])("a reply can be spoilt with %s", async (fault, complaint) => {
  const { repository, apt } = await aptFor();
  repository.intercept((path) => path.endsWith(".deb") && fault);
  await expect(apt("download", "hello")).rejects.toThrow(complaint);
});

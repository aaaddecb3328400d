import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { defaultMirror } from "../../src/debian/bootstrap/default-mirror.ts";
import { Host } from "../../src/host/host.ts";
import { build } from "../support/cli.ts";
import { recordingLog } from "../support/log.ts";
import { startProxy } from "../support/proxy.ts";
import { scratch } from "../support/scratch.ts";
import { inImage } from "../support/tiny.ts";
import { planted, plantedIn, tracedNode } from "./planted.ts";

const login = { username: planted("proxy-user"), password: planted("proxy/p@ss") };
const variables = ["GITHUB_TOKEN", "ACTIONS_RUNTIME_TOKEN", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"];

test("a build from an empty cache shows no planted secret, in any file, argument list or message", async () => {
  const mirror = new URL(await defaultMirror(new Host(recordingLog()), "debian"));
  const proxy = await startProxy({ ...login, hosts: [mirror.hostname] });
  onTestFinished(() => proxy.stop());
  const [directory, tools] = [scratch(), scratch()];
  const trace = join(directory, "arguments.txt");
  const node = tracedNode(trace);

  const manifest = {
    name: "secretive",
    provider: { name: "rootfs" },
    bootstrapper: { variant: "minbase" },
    system: { release: "trixie" },
    plugins: {
      root_password: { password: planted("root") },
      admin_user: { username: "admin", password: planted("admin") },
      apt_proxy: { address: "127.0.0.1", port: proxy.port, ...login },
      debconf: `some some/password password ${planted("answer")}\nsome some/key string ${planted("answer")}-too\n`,
      ...inImage("cat /var/cache/debconf/passwords.dat /etc/apt/apt.conf.d/*; debconf-show some; env"),
    },
  };
  writeFileSync(join(tools, "image.json"), JSON.stringify(manifest));
  const env = Object.fromEntries(variables.map((name) => [name, planted(name)]));
  const args = ["--debug", "--cache-dir", "cache"];
  const { stdout, stderr, artifact } = await build(join(tools, "image.json"), { directory, args, env, node });

  // The secrets were in use, and the places that are searched are the right ones.
  expect(proxy.passed).not.toEqual([]);
  expect(stderr).toMatch(/Value: \*\*\*.*Proxy "http:\/\/\*\*\*@/s);
  expect(readFileSync(trace, "utf8")).toContain('"chpasswd"');
  const files = readdirSync(directory, { recursive: true })
    .map((name) => join(directory, name))
    .filter((file) => statSync(file).isFile() && file !== artifact("rootfs"));
  expect(files).toEqual(expect.arrayContaining([artifact("manifest"), expect.stringContaining("/layer-")]));

  expect(`${stdout}${stderr}`.match(/zq7planted\S*/g)).toBeNull();
  expect(files.flatMap((file) => plantedIn(file).map((secret) => `${file}: ${secret}`))).toEqual([]);
  // The image is the one place for debconf's answers.
  expect(plantedIn(artifact("rootfs"))).toEqual([planted("answer"), planted("answer-too")]);
});

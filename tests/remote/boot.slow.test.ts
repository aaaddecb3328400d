import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { checkBoot } from "../support/boot.ts";
import { build } from "../support/cli.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { sharedCacheDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { startSshd } from "../support/sshd.ts";
import { smallDebian } from "../support/tiny.ts";

test("a disk that comes back from an ssh server boots, with the file that was sent for it", async () => {
  const sshd = await startSshd();
  onTestFinished(() => sshd.stop());
  const directory = scratch();
  writeFileSync(
    join(directory, "servers.yml"),
    stringify({ far: { ...sshd.server, cache_dir: sharedCacheDirectory } }),
  );
  writeFileSync(join(directory, "greeting"), "from the client");
  const manifest = { ...smallDebian, plugins: { file_copy: { files: [{ src: "greeting", dst: "/etc/greeting" }] } } };

  const { artifact } = await build(manifest, { directory, args: ["--servers", "servers.yml"] });
  expect(leftovers(sshd.directory).stored).toEqual([]);
  expect(leftovers(directory)).toEqual(nothing);
  await checkBoot(artifact("disk"), { checks: ["grep 'from the client' /etc/greeting"], timeout: 1800 });
});

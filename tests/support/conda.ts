import { execFile, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
const locate = (name) => spawnSync("sh", ["-c", 'command -v "$0"', name], { encoding: "utf8" }).stdout.trim();

/** The path of a program that Debian lacks: from the PATH, or else from conda-forge. Without either, the test skips. */
export async function condaPath({ skip }, name, packageName = name) {
  const prefix = join(tmpdir(), "bootstrap-vz-tools", packageName);
  const path = locate(name) || join(prefix, "bin", name);
  if (existsSync(path)) return path;
  skip(!locate("micromamba"), `${name} is not installed, and neither is micromamba to get it from conda-forge`);
  await run("flock", [
    join(tmpdir(), "bootstrap-vz-tools.lock"),
    "sh",
    "-c",
    '[ -e "$0/bin/$1" ] || micromamba create -qy -p "$0" --override-channels -c conda-forge "$2"',
    prefix,
    name,
    packageName,
  ]);
  return path;
}

/** A function that runs that program without a network, since most of them look for updates. */
export async function condaProgram(context, name) {
  const path = await condaPath(context, name);
  return (args, options = {}) =>
    run("unshare", ["--net", path, ...args], { maxBuffer: 1 << 28, ...options }).then(
      (printed) => ({ status: 0, ...printed }),
      ({ code, stdout, stderr }) => ({ status: code, stdout, stderr }),
    );
}

import { spawn } from "node:child_process";
import { once } from "node:events";
import { lstat, readdir, rename, stat } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import type { Argv } from "../host/command.ts";
import { isWithin } from "../host/mounts.ts";
import { createTarCommand, extractTarCommand } from "../host/tar.ts";
import { BuildError, ifExists, messageOf } from "../support/errors.ts";

// Files cross the connection as tar archives, which keep holes, modes and links.

/** Archives of these absolute paths, one after the other. A path may be a symlink; one inside a directory stays one. */
export async function* packPaths(paths: readonly string[]): AsyncGenerator<Buffer> {
  const outermost = paths.filter((path) => !paths.some((other) => other !== path && isWithin(other, path)));
  const [directories, files]: [string[], string[]] = [[], []];
  for (const path of outermost) {
    if ((await stat(path)).isDirectory()) directories.push(`.${path}/.`);
    else files.push(`.${path}`);
  }
  yield* pack("/", directories);
  yield* pack("/", files, ["--dereference"]);
}

/** A tar archive of the named entries of a directory. */
export async function* pack(
  directory: string,
  names: readonly string[],
  flags: readonly string[] = [],
): AsyncGenerator<Buffer> {
  const listFlags = ["--sparse", ...flags, "--null", "--files-from=-"];
  const command = createTarCommand({ directory, file: "-", metadata: "none", members: [], flags: listFlags });
  const { tar, ended } = start(command);
  tar.stdin.on("error", () => {}).end(names.map((name) => `${name}\0`).join(""));
  try {
    yield* tar.stdout;
    const failure = await ended;
    if (failure) throw failure;
  } finally {
    tar.kill();
  }
}

export async function unpack(
  archives: AsyncIterable<Buffer>,
  directory: string,
  flags: readonly string[] = [],
): Promise<void> {
  const streamFlags = ["--ignore-zeros", "--no-same-owner", ...flags];
  const { tar, ended } = start(extractTarCommand({ directory, file: "-", metadata: "none", flags: streamFlags }));
  tar.stdout.resume();
  const streamError = await pipeline(archives, tar.stdin).catch((error: unknown) => error);
  const failure = await ended;
  // If our source failed, tar can only tell that its input was cut short.
  if (streamError instanceof BuildError) throw streamError;
  if (failure) throw failure;
}

/** Moves what is in one directory into another. Each file takes the place of an old one in one step. */
export async function moveInto(from: string, to: string): Promise<void> {
  for (const entry of await readdir(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory() && (await ifExists(lstat(target)))?.isDirectory()) await moveInto(source, target);
    else await rename(source, target);
  }
}

/** `ended` gives an error with what tar printed, if it failed. It never rejects, so it can be awaited late. */
function start([program = "", ...args]: Argv) {
  const tar = spawn(program, args);
  const failure = (reason: string) => new BuildError(`the files could not be copied: ${reason}`);
  const ended = Promise.all([text(tar.stderr), once(tar, "close")]).then(
    ([message, [status]]) => (status === 0 ? undefined : failure(message.trim())),
    (error: unknown) => failure(messageOf(error)),
  );
  return { tar, ended };
}

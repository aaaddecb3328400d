import { mkdtemp, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { CommandError } from "../../host/command.ts";
import { virtualMountPoints } from "../../host/mounts.ts";
import { plainLocale } from "../../host/root.ts";
import { recordsOf } from "../../support/chunks.ts";
import { distinctiveLength } from "../../support/redact.ts";
import { KiB, MiB } from "../../support/size.ts";
import { lines } from "../../support/text.ts";
import { isHarmlessPath, isPlaceholder, passwordSignOf } from "./harmless.ts";
import { ShippedFiles } from "./shipped.ts";

type Context = Pick<BuildContext, "host" | "root" | "workspace">;

interface ImageFile {
  readonly path: string;
  readonly bytes: number;
  /** In seconds. */
  readonly writtenAt: number;
  /** Whether its mode, or that of a directory above it, keeps anyone out. */
  readonly isPrivate: boolean;
}

export interface SecretFile extends ImageFile {
  /** `private` is the general rule. The others go by the content, whoever may read it. */
  readonly sign: "private" | "private key" | "password" | "known value";
}

interface Search {
  /** Secrets that are known by their value. */
  readonly values?: readonly string[];
  /** A file of the host. Files that have not changed since it did are passed over. */
  readonly changedSince?: string | undefined;
}

const pemHeader = "^-----BEGIN .*PRIVATE KEY";

/** A file that no package ships, and that not everyone may read, is a secret unless it is known to be harmless. */
export async function findSecretFiles(context: Context, { values = [], changedSince }: Search): Promise<SecretFile[]> {
  const { root } = context;
  const shipped = new ShippedFiles(root);
  const unshipped = await shipped.without(listFiles(context, changedSince));
  // A name that is not UTF-8 cannot be passed on, so only its mode speaks for such a file.
  const readable = unshipped.filter(({ path }) => !path.includes("\uFFFD"));
  const texts = readable.filter(({ path, bytes }) => bytes < MiB && !path.endsWith(".pyc"));
  const distinctive = values.flatMap((value) => value.split("\n")).filter(({ length }) => length >= distinctiveLength);
  const [keys, known] = await Promise.all([
    grep(context, texts, "--binary-files=without-match", [pemHeader]),
    grep(context, readable, "--fixed-strings", distinctive),
  ]);

  const signOf = async ({ path, bytes, isPrivate }: ImageFile): Promise<SecretFile["sign"] | undefined> => {
    const passwordSign = passwordSignOf(path);
    if (!known.has(path) && passwordSign) return passwordSign.test(await root.read(path)) ? "password" : undefined;
    const isSuspect = known.has(path) || keys.has(path) || (isPrivate && !isHarmlessPath(path));
    if (
      !isSuspect ||
      (bytes < KiB && isPlaceholder((await root.readIfExists(path)) ?? "")) ||
      (await shipped.hasCopyOf(path))
    )
      return;
    return known.has(path) ? "known value" : keys.has(path) ? "private key" : "private";
  };
  const secrets: SecretFile[] = [];
  for (const file of unshipped) {
    const sign = await signOf(file);
    if (sign) secrets.push({ ...file, sign });
  }
  return secrets.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** The regular files that are not empty. A desktop has over 100,000, so they come by way of a file. */
async function* listFiles(
  { host, root, workspace }: Context,
  changedSince: string | undefined,
): AsyncGenerator<ImageFile> {
  const listing = join(await mkdtemp(join(workspace.scratch, "scan-")), "files");
  const print = (format: string) => ["-fprintf", listing, String.raw`${format} /%P\0`];
  const skipped = virtualMountPoints.flatMap((path) => ["-path", `.${path}`, "-prune", "-o"]);
  const closedDirectories = ["-type", "d", "!", "-perm", "-o=x", ...print("d 0 0 0"), "-o"];
  const files = ["-type", "f", "-size", "+0", ...(changedSince ? ["-cnewer", changedSince] : [])];
  const argv = ["find", ".", "-mindepth", "1", "-ignore_readdir_race", ...skipped, ...closedDirectories, ...files];
  const command = [...argv, ...print("f %m %s %T@")];
  const found = await host.attempt(command, { cwd: root.directory, env: plainLocale });
  // A recipe may mount the root a second time below itself. find complains, and goes on.
  const isLoop = found.status === 1 && found.tail.every((line) => line.includes("File system loop detected"));
  if (found.status !== 0 && !isLoop) throw new CommandError(command, found);

  const closed = new Set<string>();
  const isBelowClosed = (path: string): boolean => path !== "/" && (closed.has(path) || isBelowClosed(dirname(path)));
  // find lists a directory before what is in it.
  for await (const entry of recordsOf(listing)) {
    const [, type, mode = "", bytes, writtenAt, path = ""] = /^(.) (\d+) (\d+) (\S+) (.*)$/s.exec(entry) ?? [];
    if (type === "d") closed.add(path);
    if (type !== "f") continue;
    const isPrivate = (Number.parseInt(mode, 8) & 0o4) === 0 || isBelowClosed(dirname(path));
    yield { path, bytes: Number(bytes), writtenAt: Number(writtenAt), isPrivate };
  }
}

/** The paths of the files that match. The patterns may be secrets, so they go into a file and not an argument. */
async function grep(
  { host, root, workspace }: Context,
  files: readonly ImageFile[],
  flag: string,
  patterns: readonly string[],
): Promise<Set<string>> {
  if (files.length === 0 || patterns.length === 0) return new Set();
  const patternFile = join(await mkdtemp(join(workspace.scratch, "scan-")), "patterns");
  await writeFile(patternFile, lines(...patterns));
  // grep's status 1 only says that nothing matched.
  const script = 'grep --files-with-matches --null "$@" || [ $? = 1 ]';
  const argv = ["xargs", "--null", "sh", "-c", script, "grep", flag, `--file=${patternFile}`];
  const input = files.map(({ path }) => `.${path}\0`).join("");
  const names = await host.output(argv, { cwd: root.directory, input, env: plainLocale });
  return new Set(names.split("\0").map((name) => name.slice(1)));
}

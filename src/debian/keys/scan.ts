import { lstat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { isWithin, mountsUnder, virtualMountPoints } from "../../host/mounts.ts";
import { plainLocale } from "../../host/root.ts";
import { type Entry, nulSeparated, type TreeContext } from "../../host/tree.ts";
import { ifExists } from "../../support/errors.ts";
import { distinctiveLines } from "../../support/redact.ts";
import { KiB, MiB } from "../../support/size.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import { lines } from "../../support/text.ts";
import { isHarmlessPath, isPlaceholder, passwordSignOf } from "./harmless.ts";
import { ShippedFiles } from "./shipped.ts";

export interface SecretFile extends Entry {
  /** `private` is the general rule. The others go by the content, whoever may read it. */
  readonly sign: "private" | "private key" | "password" | "known value";
}

const pemHeader = "^-----BEGIN .*PRIVATE KEY";

/**
 * A file that no package ships, and that not everyone may read, is a secret unless it is known to be harmless. So is a
 * file with one of the `values`, even if a package lists it.
 */
export async function findSecretFiles(
  context: TreeContext,
  entries: AsyncIterable<Entry>,
  values: readonly string[],
): Promise<SecretFile[]> {
  const { root } = context;
  const shipped = new ShippedFiles(root);
  const [unshipped, listed]: [Entry[], Entry[]] = [[], []];
  // A container's /run is a real directory, whose files reach the layers and the image.
  const mounts = await mountsUnder(root.directory);
  const covered = virtualMountPoints.filter((path) => mounts.includes(join(root.directory, path)));
  for await (const entry of entries) {
    if (entry.type !== "f" || entry.bytes === 0 || covered.some((each) => isWithin(each, entry.path))) continue;
    if (!(await shipped.lists(entry.path))) unshipped.push(entry);
    else if (values.length > 0 && entry.bytes < MiB) listed.push(entry);
  }
  const texts = unshipped.filter(({ path, bytes }) => bytes < MiB && !path.endsWith(".pyc"));
  const [keys, known] = await Promise.all([
    grep(context, texts, "--binary-files=without-match", [pemHeader]),
    grep(context, [...unshipped, ...listed], "--fixed-strings", distinctiveLines(values)),
  ]);

  const closedDirectories = new Map([["/", false]]);
  const isClosed = async (directory: string): Promise<boolean> => {
    if (!closedDirectories.has(directory)) {
      const mode = (await ifExists(lstat(join(root.directory, directory))))?.mode ?? 0o1;
      closedDirectories.set(directory, (mode & 0o1) === 0 || (await isClosed(dirname(directory))));
    }
    return closedDirectories.get(directory) === true;
  };
  const signOf = async ({ path, bytes, mode }: Entry): Promise<SecretFile["sign"] | undefined> => {
    const isPrivate = (mode & 0o4) === 0 || (await isClosed(dirname(path)));
    const passwordSign = passwordSignOf(path);
    if (!known.has(path) && passwordSign) return passwordSign.test(await root.read(path)) ? "password" : undefined;
    const isSuspect = known.has(path) || keys.has(path) || (isPrivate && !isHarmlessPath(path));
    if (!isSuspect) return undefined;
    const holdsPlaceholder = bytes < KiB && isPlaceholder((await root.readIfExists(path)) ?? "");
    if (holdsPlaceholder || (await shipped.hasCopyOf(path))) return undefined;
    return known.has(path) ? "known value" : keys.has(path) ? "private key" : "private";
  };
  const secrets: SecretFile[] = [];
  for (const file of [...unshipped, ...listed.filter(({ path }) => known.has(path))]) {
    const sign = await signOf(file);
    if (sign) secrets.push({ ...file, sign });
  }
  return secrets.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** The paths of the files that match. The patterns may be secrets, so they go into a file and not an argument. */
async function grep(
  { host, root, workspace }: TreeContext,
  files: readonly Entry[],
  flag: string,
  patterns: readonly string[],
): Promise<Set<string>> {
  if (files.length === 0 || patterns.length === 0) return new Set();
  const patternFile = await writeTemporaryFile(workspace.scratch, "patterns", lines(...patterns));
  // grep's status 1 only says that nothing matched.
  const script = 'grep --files-with-matches --null "$@" || [ $? = 1 ]';
  const argv = ["xargs", "--null", "sh", "-c", script, "grep", flag, `--file=${patternFile}`];
  const input = nulSeparated(files.map(({ rawPath }) => rawPath));
  const names = await host.output(argv, { cwd: root.directory, input, env: plainLocale });
  return new Set(names.split("\0").map((name) => name.slice(1)));
}

import { lstat, mkdir, readdir, realpath, symlink } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import { getExecOutput } from "@actions/exec";
import { InputError } from "../../support/errors.ts";

export type FileStatus = "added" | "removed" | "modified";

const statuses: Readonly<Record<string, FileStatus>> = { A: "added", D: "removed" };
const symlinkMode = "120000";
const submoduleMode = "160000";

/** The top of the git checkout that holds a file. The symlinks in the file's path are kept if they lead to that top. */
export async function topOfCheckout(file: string): Promise<string> {
  const directory = dirname(file);
  const top = (await git(directory, ["rev-parse", "--show-toplevel"])).replace(/\n$/, "");
  const asNamed = resolve(directory, relative(await realpath(directory), top));
  return (await realpath(asNamed)) === top ? asNamed : top;
}

/**
 * The host's files as they would be with a checkout at an earlier revision. Only the files that differ come from git.
 * All else is a symlink to today's, so a large repository costs little, and what git does not track is still there.
 */
export class EarlierCheckout {
  readonly top: string;
  readonly revision: string;
  /** How today's files differ from the revision, by their whole paths. */
  readonly changes: ReadonlyMap<string, FileStatus>;
  readonly #copy: string;
  readonly #tracked: ReadonlySet<string>;

  private constructor(top: string, revision: string, copy: string, { modes, changes }: History) {
    this.top = top;
    this.revision = revision;
    this.changes = changes;
    this.#copy = copy;
    this.#tracked = new Set(modes.keys());
  }

  /** Lays the files out in the empty directory `scratch`. Throws an InputError if git cannot tell. */
  static async open(top: string, revision: string, scratch: string): Promise<EarlierCheckout> {
    const commit = await commitOf(top, revision);
    const history = await historyOf(top, commit);
    const { modes, changes } = history;
    // All symlinks are restored, since an unchanged one may lead to a changed file.
    const restored = [...modes].filter(
      ([name, mode]) => mode === symlinkMode || (mode !== submoduleMode && changes.has(join(top, name))),
    );
    const copy = join(scratch, "files");
    await mkdir(join(copy, top), { recursive: true });
    const env = { GIT_INDEX_FILE: join(scratch, "index"), GIT_LFS_SKIP_SMUDGE: "1" };
    await git(top, ["-c", "core.splitIndex=false", "read-tree", commit], { env });
    const input = Buffer.from(restored.map(([name]) => `${name}\0`).join(""));
    if (input.length > 0)
      await git(top, ["checkout-index", `--prefix=${join(copy, top)}/`, "-z", "--stdin"], { env, input });
    await linkTheRest(copy, "/");
    return new EarlierCheckout(top, revision, copy, history);
  }

  /** Whether the revision has this file of today. */
  async has(path: string): Promise<boolean> {
    const names = [relative(this.top, path), relative(await realpath(this.top), await realpath(path))];
    return names.some((name) => this.#tracked.has(name));
  }

  /** Where an absolute path of today is in the copy. */
  pathAtRevision(path: string): string {
    return join(this.#copy, path);
  }

  /** A text with today's paths in place of those in the copy. */
  withPathsOfToday(text: string): string {
    return text.replaceAll(this.#copy, "");
  }
}

/** Gives each real directory of the copy a symlink for every entry of the host's that it lacks. */
async function linkTheRest(copy: string, directory: string): Promise<void> {
  // A directory may have been removed since, and one above the checkout may not be ours to list.
  const names = await readdir(directory).catch(() => []);
  const own = await readdir(join(copy, directory));
  const missing = names.filter((name) => !own.includes(name)).map((name) => join(directory, name));
  await Promise.all(missing.map((path) => symlink(path, join(copy, path))));
  for (const path of own.map((name) => join(directory, name))) {
    if ((await lstat(join(copy, path))).isDirectory()) await linkTheRest(copy, path);
  }
}

interface History {
  /** The mode of each file at the commit, by its path from the top. */
  readonly modes: ReadonlyMap<string, string | undefined>;
  readonly changes: ReadonlyMap<string, FileStatus>;
}

async function historyOf(top: string, commit: string): Promise<History> {
  const [listing, differences, untracked] = await Promise.all([
    git(top, ["ls-tree", "-r", "-z", commit]),
    git(top, ["diff", "--name-status", "--no-renames", "-z", commit, "--"]),
    git(top, ["ls-files", "--others", "--exclude-standard", "-z"]),
  ]);
  const modes = new Map([...listing.matchAll(/(\d+) [^\t]*\t([^\0]*)\0/g)].map(([, mode, name = ""]) => [name, mode]));
  const changes = new Map<string, FileStatus>([
    ...[...untracked.matchAll(/([^\0]+)\0/g)].map(([, name = ""]) => [join(top, name), "added"] as const),
    ...[...differences.matchAll(/(\w)\0([^\0]*)\0/g)].map(
      ([, letter = "", name = ""]) => [join(top, name), statuses[letter] ?? "modified"] as const,
    ),
  ]);
  return { modes, changes };
}

async function commitOf(top: string, revision: string): Promise<string> {
  const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`];
  const commit = await git(top, args).catch(() => {
    const fix = "check its name and fetch it; in a workflow, give actions/checkout fetch-depth: 0";
    throw InputError.of(`the repository has no revision ${revision}`, fix);
  });
  return commit.trim();
}

interface GitOptions {
  readonly env?: Readonly<Record<string, string>>;
  readonly input?: Buffer;
}

async function git(cwd: string, args: string[], { env, ...given }: GitOptions = {}): Promise<string> {
  const options = { ...given, cwd, env: { ...process.env, ...env } as Record<string, string> };
  const { exitCode, stdout, stderr } = await getExecOutput("git", args, {
    ...options,
    silent: true,
    ignoreReturnCode: true,
  }).catch(() => {
    throw InputError.of("comparing with a revision needs git", "install git");
  });
  if (exitCode === 0) return stdout;
  const reason = /^fatal: (.*)/m.exec(stderr)?.[1] ?? stderr.trim();
  throw InputError.of(`git cannot read the history: ${reason}`, "compare only files of a git checkout");
}

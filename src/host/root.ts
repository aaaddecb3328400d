import { appendFile, chmod, lstat, mkdir, readdir, readFile, readlink, symlink, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { BuildError, ifExists } from "../support/errors.ts";
import { type Restore, setUpChroot } from "./chroot-setup.ts";
import { type Argv, CommandError, type CommandOptions, type Finished } from "./command.ts";
import { bytesOf, printable, type RawPath, rawPathOf } from "./files/raw-path.ts";
import { type Host, systemPath } from "./host.ts";
import { removeTree } from "./remove.ts";
import { withHostname } from "./shell.ts";

const maximumSymlinks = 40;

export const imageEnvironment = {
  PATH: systemPath,
  DEBIAN_FRONTEND: "noninteractive",
  DEBCONF_NONINTERACTIVE_SEEN: "true",
  // confold keeps a file that the user has put in, since nobody can answer dpkg's prompt. The rest is dpkg's default.
  DPKG_FORCE: "confold,security-mac,downgrade",
};

/** The C locale speeds up scripts that start thousands of small programs, each of which would load any other. */
export const plainLocale = { LC_ALL: "C" };

export interface ImageCommandOptions extends CommandOptions {
  /** The name that the program sees for the machine. By default it is localhost. */
  readonly hostname?: string | undefined;
}

/**
 * The one way into the image. Paths are as the image sees them: symlinks and `..` resolve against its root, never the
 * host's. Commands run chrooted, in a clean environment.
 */
export class Root {
  /** Where the image's `/` is on the host. */
  readonly directory: string;
  /** The host that the image lies on. */
  readonly host: Host;
  #chrootUsers = 0;
  #chrootSetup: Promise<Restore | undefined> = Promise.resolve(undefined);

  constructor(host: Host, directory: string) {
    this.host = host;
    this.directory = directory;
  }

  /** The host path of a path in the image, with every symlink followed. The file need not exist. */
  async resolve(path: string): Promise<string> {
    return bytesOf(await this.resolveRaw(rawPathOf(path))).toString();
  }

  /** Like `resolve`, for names that need not be UTF-8. */
  async resolveRaw(path: RawPath): Promise<RawPath> {
    const top = rawPathOf(this.directory);
    const remaining = path.split("/");
    const resolved: string[] = [];
    let symlinks = 0;
    for (let part = remaining.shift(); part !== undefined; part = remaining.shift()) {
      if (part === "..") resolved.pop();
      if (part === ".." || part === "." || part === "") continue;
      const candidate = bytesOf(join(top, ...resolved, part));
      if (!(await ifExists(lstat(candidate)))?.isSymbolicLink()) {
        resolved.push(part);
        continue;
      }
      if (++symlinks > maximumSymlinks)
        throw new BuildError(`${printable(path)} in the image is a loop of symbolic links`);
      const target = await readlink(candidate, "latin1");
      if (target.startsWith("/")) resolved.length = 0;
      remaining.unshift(...target.split("/"));
    }
    return join(top, ...resolved);
  }

  /** Like `resolve`, but as the image sees it. */
  async realPath(path: string): Promise<string> {
    return (await this.resolve(path)).slice(this.directory.length);
  }

  /** Like `resolve`, but a symlink at the very end is meant itself. */
  async resolveEntry(path: string): Promise<string> {
    const name = basename(path);
    return name === ".." ? this.resolve(path) : join(await this.resolve(dirname(path)), name);
  }

  async exists(path: string): Promise<boolean> {
    return (await ifExists(lstat(await this.resolve(path)))) !== undefined;
  }

  async read(path: string): Promise<string> {
    return readFile(await this.resolve(path), "utf8");
  }

  /** The text of a file that need not exist. */
  async readIfExists(path: string): Promise<string | undefined> {
    return ifExists(this.read(path));
  }

  /** The sorted names in a directory; none if it does not exist. */
  async list(path: string): Promise<string[]> {
    return ((await ifExists(readdir(await this.resolve(path)))) ?? []).sort();
  }

  /** Writes a file, and its missing parents. Without `mode`, a new file gets 0644 and an old one keeps its own. */
  async write(path: string, content: string | Buffer, { mode }: { mode?: number } = {}): Promise<void> {
    const file = await withParents(await this.resolve(path));
    await writeFile(file, content, { mode: mode ?? 0o644 });
    if (mode !== undefined) await chmod(file, mode);
  }

  async append(path: string, content: string): Promise<void> {
    await appendFile(await withParents(await this.resolve(path)), content, { mode: 0o644 });
  }

  async mkdir(path: string, { mode }: { mode?: number } = {}): Promise<void> {
    const directory = await this.resolve(path);
    await mkdir(directory, { recursive: true, mode: 0o755 });
    if (mode !== undefined) await chmod(directory, mode);
  }

  /** Makes `path` a symlink to `target`, whatever was there. */
  async symlink(target: string, path: string): Promise<void> {
    await this.remove(path);
    await symlink(target, await withParents(await this.resolveEntry(path)));
  }

  /** Removes files, symlinks and whole directories, where they exist. */
  async remove(...paths: readonly string[]): Promise<void> {
    for (const path of paths) await removeTree(await this.resolveEntry(path));
  }

  /** Removes the entries of a directory, or those whose names match. */
  async empty(path: string, matching = /^/): Promise<void> {
    const names = (await this.list(path)).filter((name) => matching.test(name));
    await this.remove(...names.map((name) => `${path}/${name}`));
  }

  /** Runs a program in the image and logs its output. Throws unless it succeeds. */
  exec(argv: Argv, options: ImageCommandOptions = {}): Promise<void> {
    return this.#chroot(argv, options, (...command) => this.host.exec(...command));
  }

  /** Like `exec`, but returns standard output. */
  output(argv: Argv, options: CommandOptions = {}): Promise<string> {
    return this.#chroot(argv, options, (...command) => this.host.output(...command));
  }

  /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
  attempt(argv: Argv, options: CommandOptions = {}): Promise<Finished> {
    return this.#chroot(argv, options, (...command) => this.host.attempt(...command));
  }

  /**
   * Gives the image the host's resolver and a policy-rc.d only while `work` runs, so neither can end up in a layer or an
   * output. `exec` does this by itself; it is for host programs that enter the image on their own.
   */
  async withChrootSetup<T>(work: () => Promise<T>): Promise<T> {
    if (this.#chrootUsers++ === 0) this.#chrootSetup = this.#chrootSetup.catch(() => {}).then(() => setUpChroot(this));
    try {
      await this.#chrootSetup;
      return await work();
    } finally {
      if (--this.#chrootUsers === 0) {
        this.#chrootSetup = this.#chrootSetup.then((restore) => restore?.()).then(() => undefined);
        await this.#chrootSetup;
      }
    }
  }

  /** @deprecated The name under which `withChrootSetup` was released to plugins. */
  withLoans<T>(work: () => Promise<T>): Promise<T> {
    return this.withChrootSetup(work);
  }

  async #chroot<T>(
    argv: Argv,
    { cwd, hostname, ...options }: ImageCommandOptions,
    run: (argv: Argv, options: CommandOptions) => Promise<T>,
  ): Promise<T> {
    const enter = ["chroot", this.directory, ...(cwd ? ["env", `--chdir=${cwd}`] : [])];
    try {
      const env = { ...imageEnvironment, ...options.env };
      return await this.withChrootSetup(() =>
        run(withHostname(hostname, [...enter, ...argv]), { ...options, env, entersImage: true }),
      );
    } catch (error) {
      if (error instanceof CommandError)
        error.message = error.message.replace(/^(chroot|unshare)/, `${argv[0]}, in the image,`);
      throw error;
    }
  }
}

async function withParents(file: string): Promise<string> {
  await mkdir(dirname(file), { recursive: true, mode: 0o755 });
  return file;
}

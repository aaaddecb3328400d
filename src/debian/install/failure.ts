import { CommandError, type CommandOptions } from "../../host/command.ts";
import { BuildError } from "../../support/errors.ts";
import { abridged } from "../archive/apt-failure.ts";

/** Adds a listener to the options of the command that installs. */
type Follow = (options: CommandOptions) => CommandOptions;

const linesAround = 12;
const firstError = /^dpkg: error processing |^The following packages have unmet dependencies/;
const dpkgError = /^dpkg: error processing (?:package|archive) (?:.*\/)?([^\s_]+).*:\n (.*)/m;
const unmetDependency = /^ (\S+) : (?:Pre-?)?Depends: (.+?) but (?:it is not|\S+ is to be)/m;

/**
 * Runs an installation, and has its failure name the package. dpkg goes on with the other packages after an error, so
 * the lines around the first one are shown instead of the last.
 */
export async function explainingInstall(install: (follow: Follow) => Promise<void>): Promise<void> {
  let excerpt: string[] = [];
  let linesToCome = Number.POSITIVE_INFINITY;
  const keep = (line: string) => {
    if (linesToCome === Number.POSITIVE_INFINITY) {
      excerpt = [...excerpt.slice(-linesAround), line];
      if (firstError.test(line)) linesToCome = linesAround;
    } else if (linesToCome-- > 0) excerpt.push(line);
  };
  const follow: Follow = (options) => ({
    ...options,
    onLine(line) {
      keep(line);
      options.onLine?.(line);
    },
  });
  try {
    await install(follow);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const cause = abridged(error, Number.isFinite(linesToCome) ? excerpt : error.tail);
    const [, name, reason = ""] = dpkgError.exec(cause.tail.join("\n")) ?? [];
    if (name === undefined) throw cause;
    const fix = reason.startsWith("trying to overwrite")
      ? "install only one of the two packages"
      : "see what the package says in these lines; no service runs during a build, which some packages expect";
    throw new BuildError(`dpkg could not install ${name}: ${reason}`, { fix, cause });
  }
}

/** apt has chosen a lock's packages to fit together, so a dependency is unmet only after an edit or a merge. */
export function blameLock(error: unknown): never {
  const [, name, dependency] = (error instanceof CommandError && unmetDependency.exec(error.tail.join("\n"))) || [];
  if (name === undefined) throw error;
  throw new BuildError(`the lock lacks ${dependency}, which ${name} depends on`, {
    fix: "an edit or a merge has damaged the lock: write it anew with bootstrap-vz lock, or build with --no-lock",
    cause: error,
  });
}

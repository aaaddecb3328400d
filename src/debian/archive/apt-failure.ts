import { CommandError } from "../../host/command.ts";
import { BuildError } from "../../support/errors.ts";
import { lines } from "../../support/text.ts";

interface Symptom {
  readonly pattern: RegExp;
  /** `$1` stands for the pattern's first group. */
  readonly problem: string;
  readonly fix: string;
}

const aptErrorStatus = 100;
/** apt ends the message of a failed system call with the error's number and text. */
const systemError = /^E: .* \(\d+: [^)]+\)$/;

const symptoms: readonly Symptom[] = [
  {
    pattern: /Failed to fetch (\S+) +401 /,
    problem: "$1 wants a login, and has refused what it was given",
    fix: "write the source as https://USER:PASSWORD@HOST/…, with characters such as @ and / escaped as in any URL",
  },
  {
    pattern: /repository '([^']+) (?:In)?Release' (?:does not|no longer) ha(?:ve|s) a Release file/,
    problem: "there is no suite at $1",
    fix: "check the URL and the suite's name; a retired release needs packages.mirror and packages.security set to an archive that keeps it",
  },
  {
    pattern: /Release file for (\S+) is expired/,
    problem: "$1 has expired, so the mirror may lack security updates",
    fix: 'use a current mirror; for a snapshot, put Acquire::Check-Valid-Until "false"; in packages.apt.conf.d',
  },
  {
    pattern: /Failed to fetch (\S+\.deb) +(?:404|File not found)/,
    problem: "the mirror no longer has $1, though its index listed it",
    fix: "build again, in case the mirror was being updated; if the file stays missing, use another mirror",
  },
  {
    pattern: /Failed to fetch (\S+ .*)/,
    problem: "could not fetch $1",
    fix: "check the URL, the network and the proxy, then build again",
  },
  // apt calls a source unsigned after any failure to fetch its Release file, so the fetch failures are matched first.
  {
    pattern: /(?:repository '([^']+) (?:In)?Release' is (?:not|no longer) signed)/,
    problem: "no trusted key has signed $1",
    fix: "add that repository's key to packages.trusted-keys",
  },
  {
    pattern: /(?:Unable to locate package|E: Package) '?([^\s']+)/,
    problem: "none of the apt sources has the package $1",
    fix: "correct its name, or add the component or the source that has it",
  },
  {
    pattern: /E: ((?:Release|Version) '.*' for '.*' was not found)/,
    problem: "$1",
    fix: "add a source for that suite to packages.sources, or ask for what the sources have",
  },
  {
    pattern: /Essential packages were removed|essential packages will be removed/i,
    problem: "the requests would remove a package that the system cannot do without",
    fix: "see apt's list, and take that package, or what it depends on, out of packages.remove",
  },
  {
    pattern: /unmet dependencies/i,
    problem: "the requested packages cannot be installed together",
    fix: "see apt's reasons: two packages may conflict, one may need what packages.remove names, or one from another suite may need its dependencies from there",
  },
];

const virtualPackage = /^Package (\S+) is a virtual package provided by:\n((?: .*\n)+)/m;
const shownLines = 25;
const shownProviders = 8;

/** Turns a known error message of apt into a problem and a fix. Any other failure keeps its message. */
export function explainAptFailure(failure: CommandError): BuildError {
  const said = lines(...failure.tail);
  const cause = abridged(failure, failure.tail.slice(-shownLines));
  const [, virtual, providers = ""] = virtualPackage.exec(said) ?? [];
  if (virtual && said.includes(`'${virtual}' has no installation candidate`)) {
    const names = [...new Set(providers.match(/(?<=^ +)\S+/gm))].sort();
    const choice = [...names.slice(0, shownProviders), ...(names.length > shownProviders ? ["…"] : [])].join(", ");
    const problem = `${virtual} is a virtual package, which several packages provide`;
    return new BuildError(problem, { fix: `name one of its providers instead: ${choice}`, cause });
  }
  for (const { pattern, problem, fix } of symptoms) {
    const match = pattern.exec(said);
    if (!match) continue;
    const explanation = problem.replace("$1", () => match[1] ?? "");
    return new BuildError(explanation, { fix, cause });
  }
  return cause;
}

/** apt's command line lists every package, and would bury the reason. The log has the whole of it. */
export function abridged({ message, status }: CommandError, tail: readonly string[]): CommandError {
  return Object.assign(new CommandError([], { status, stdout: "", tail }), { message });
}

/** Whether apt has found that it cannot meet a request, as opposed to having crashed or run out of space. */
export function isRefusal(error: unknown): boolean {
  const failure = error instanceof CommandError ? error : error instanceof BuildError && error.cause;
  if (!(failure instanceof CommandError)) return false;
  return failure.status === aptErrorStatus && !failure.tail.some((line) => systemError.test(line));
}

import { realpath } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { exec } from "@actions/exec";
import { pathsOf } from "../engine/inputs.ts";
import type { Plan } from "../engine/plan.ts";
import type { BuildRequest } from "../engine/request.ts";
import { isWithin } from "../host/mounts.ts";
import { InputError } from "../support/errors.ts";
import { lines } from "../support/text.ts";
import { comparePlans } from "./changes.ts";
import { planRequest } from "./plan.ts";

export type Comparison =
  /** The revision has no such file. */
  | { readonly base: "absent" }
  /** The file did not plan at the revision. */
  | { readonly base: "invalid" }
  | {
      readonly base: "planned";
      readonly changes: readonly string[];
      /**
       * The files that the plan brings in and that differ from the revision, from the top of the repository. Both
       * plans use today's, so a change to an external plugin or an included recipe shows here only.
       */
      readonly changedFiles: readonly string[];
    };

/** How the plan differs from that of the same file at a git revision. Throws an InputError if git cannot tell. */
export async function compareWithRevision(request: BuildRequest, plan: Plan, revision: string): Promise<Comparison> {
  const file = await realpath(resolve(request.workingDirectory, request.file));
  const git = gitIn(dirname(file));
  const top = (await git(["rev-parse", "--show-toplevel"])).toString().replace(/\n$/, "");
  const commit = await git(["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`]).then(
    (output) => output.toString().trim(),
    () => {
      const fix = "check its name and fetch it; in a workflow, give actions/checkout fetch-depth: 0";
      throw InputError.of(`the repository has no revision ${revision}`, fix);
    },
  );
  if ((await git(["ls-tree", commit, "--", basename(file)])).length === 0) return { base: "absent" };

  const content = (await git(["cat-file", "blob", `${commit}:./${basename(file)}`])).toString("base64");
  let before: Plan;
  try {
    before = await planRequest({ ...request, content }, undefined, { lockMayBeStale: true });
  } catch (error) {
    if (error instanceof InputError) return { base: "invalid" };
    throw error;
  }
  const real = await Promise.all(pathsOf(plan.inputs).map((path) => realpath(path).catch(() => path)));
  const tracked = real.filter((path) => path !== file && isWithin(top, path));
  const differing =
    tracked.length > 0 ? await git(["diff", "--name-only", "-z", "--no-relative", commit, "--", ...tracked]) : "";
  const changedFiles = differing.toString().split("\0").filter(Boolean);
  return { base: "planned", changes: comparePlans(before, plan), changedFiles };
}

export function formatComparison(comparison: Comparison, revision: string): string {
  if (comparison.base === "absent") return lines(`The file is new since ${revision}.`);
  if (comparison.base === "invalid")
    return lines(`The file did not plan at ${revision}, so there is nothing to compare.`);
  const changes = [...comparison.changes, ...comparison.changedFiles.map((path) => `~ file ${path}`)];
  if (changes.length === 0) return lines(`The same tasks, packages and partitions as at ${revision}.`);
  return lines(`Since ${revision}:`, ...changes);
}

function gitIn(cwd: string): (args: readonly string[]) => Promise<Buffer> {
  return async (args) => {
    // The output is kept as bytes, since a manifest may be UTF-16.
    const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
    const listeners = { stdout: (chunk: Buffer) => stdout.push(chunk), stderr: (chunk: Buffer) => stderr.push(chunk) };
    const options = { cwd, listeners, silent: true, ignoreReturnCode: true };
    const status = await exec("git", ["--literal-pathspecs", ...args], options).catch(() => {
      throw InputError.of("comparing with a revision needs git", "install git");
    });
    if (status === 0) return Buffer.concat(stdout);
    const errorOutput = Buffer.concat(stderr).toString();
    const reason = /^fatal: (.*)/m.exec(errorOutput)?.[1] ?? errorOutput.trim();
    throw InputError.of(`git cannot read the history: ${reason}`, "compare only files of a git checkout");
  };
}

import { spawnSync } from "node:child_process";
import { InputError } from "../../support/errors.ts";
import type { InitFlags } from "./flags.ts";

export const issuer = "token.actions.githubusercontent.com";

/** Whose workflows may assume the role. */
export interface Trust {
  readonly repository: string;
  readonly branch: string;
  /** If a job has an environment, its token names the environment instead of the branch. */
  readonly environment: string | undefined;
  /** Whether nothing has told which branch is the default, where scheduled workflows run. */
  readonly isBranchGuessed: boolean;
}

/** From the flags, or else from the clone. GitHub is not asked. */
export function trustOf(flags: InitFlags): Trust {
  const repository =
    flags.repository ?? /github\.com[:/]([\w.-]+\/[\w.-]+?)(\.git)?\/?$/.exec(git("remote", "get-url", "origin"))?.[1];
  if (!repository)
    throw InputError.of("git knows no origin on GitHub for the role to trust", "add --repository OWNER/NAME");
  const known = flags.branch ?? git("symbolic-ref", "--short", "refs/remotes/origin/HEAD").replace("origin/", "");
  const { environment } = flags;
  return { repository, branch: known || likelyDefaultBranch(), environment, isBranchGuessed: !known && !environment };
}

/** The current branch comes last, since it is often a feature's. */
function likelyDefaultBranch(): string {
  const usual = ["refs/remotes/origin", "refs/heads"].flatMap((place) =>
    ["main", "master"].filter((name) => git("rev-parse", "--verify", "--quiet", `${place}/${name}`)),
  );
  return usual[0] ?? (git("branch", "--show-current") || "main");
}

/** The subjects of GitHub's tokens for those jobs. Newer repositories have their numeric ids in them. */
export function subjectsOf({ repository, branch, environment }: Trust): [plain: string, withIds: string] {
  const jobs = environment ? `environment:${environment}` : `ref:refs/heads/${branch}`;
  const subject = (name: string) => `repo:${name}:${jobs}`;
  return [subject(repository), subject(`${repository.replace("/", "@*/")}@*`)];
}

export const usualAudience = "sts.amazonaws.com";

export function audienceIn(region: string): string {
  return region.startsWith("cn-") ? `${usualAudience}.cn` : usualAudience;
}

/** Gives nothing outside a repository, or without git. */
export function git(...args: string[]): string {
  const { status, stdout } = spawnSync("git", args, { encoding: "utf8" });
  return status === 0 ? stdout.trim() : "";
}

import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** A file that a build reads or writes. */
export interface UsedFile {
  readonly path: string;
  /** Names it in a message, such as "the saved manifest". */
  readonly role: string;
}

export interface Clash<Output> {
  readonly output: Output;
  /** The input, or the earlier output, that it would replace. */
  readonly victim: UsedFile;
  readonly problem: string;
}

/** The outputs that would replace an input or another output, also by way of a symlink. */
export function findClashes<Output extends UsedFile>(
  outputs: readonly Output[],
  inputs: readonly UsedFile[],
): Clash<Output>[] {
  // An output replaces the entry at its path, which an input may be or may lead to.
  const used = new Map(
    inputs.flatMap((input) => [entryOf(input.path), realOf(input.path)].map((path) => [path, input])),
  );
  return outputs.flatMap((output) => {
    const path = entryOf(output.path);
    const victim = used.get(path);
    if (victim)
      return [{ output, victim, problem: `${output.role} would replace ${output.path}, which is ${victim.role}` }];
    used.set(path, output);
    return [];
  });
}

/** The directory entry that writing to a path would replace, whatever symlinks lead there. */
export function entryOf(path: string): string {
  return join(realOf(dirname(path)), basename(path));
}

function realOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path === dirname(path) ? path : entryOf(path);
  }
}

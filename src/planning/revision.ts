import { mkdtemp } from "node:fs/promises";
import { isAbsolute, join, resolve } from "node:path";
import { glob } from "tinyglobby";
import type { BuildRequest } from "../engine/request.ts";
import { UnknownTarget } from "../manifest/family/matrix.ts";
import { InputError } from "../support/errors.ts";
import { Redactor } from "../support/redact.ts";
import { withTemporaryDirectory } from "../support/temporary.ts";
import { planRequest } from "./plan.ts";
import { readRequests } from "./request.ts";
import type { Change } from "./review/change.ts";
import { EarlierCheckout, topOfCheckout } from "./review/checkout.ts";
import { ChangedFiles } from "./review/files.ts";
import { formatReview, type ReviewedTarget } from "./review/report.ts";
import { type Comparing, compareTargets, type Target, valueChanges } from "./review/target.ts";

interface ReviewOptions {
  /** The target that the user chose. Without one, a target that only the revision has counts as removed. */
  readonly target?: string | undefined;
  /** The globs that found the files. A file that they find only at the revision counts as removed. */
  readonly patterns?: readonly string[];
}

const removal: Change = { lines: ["- target: it is no longer built"], concern: "removals" };

/** A file's targets at the revision. */
interface Earlier {
  readonly before: readonly Target[];
  /** Why a target of today is not among them. */
  readonly whyNot: string;
}

interface Family extends Earlier {
  readonly file: string;
  readonly checkout: EarlierCheckout;
  readonly now: readonly Target[];
}

/** What has changed for these targets since a git revision, as a text. Throws an InputError if git cannot tell. */
export function reviewSince(
  revision: string,
  planned: readonly Target[],
  options: ReviewOptions = {},
): Promise<string> {
  return withTemporaryDirectory("bootstrap-vz-review-", async (scratch) => {
    const checkouts = new Map<string, EarlierCheckout>();
    const families: Family[] = [];
    for (const [file, request] of new Map(planned.map(({ request }) => [request.file, request]))) {
      const top = await topOfCheckout(resolve(request.workingDirectory, file));
      const checkout =
        checkouts.get(top) ?? (await EarlierCheckout.open(top, revision, await mkdtemp(join(scratch, "at-"))));
      checkouts.set(top, checkout);
      const now = planned.filter((each) => each.request.file === file);
      families.push({ file, checkout, now, ...(await planEarlier({ ...request, target: options.target }, checkout)) });
    }

    const redactor = new Redactor();
    // A secret of the revision may still be in use.
    redactor.add([...planned, ...families.flatMap(({ before }) => before)].flatMap(({ plan }) => plan.inputs.secrets));
    const documents = new Set(planned.flatMap(documentsOf));
    const reviewed: ReviewedTarget[] = [];
    for (const { checkout, ...family } of families) {
      const files = new ChangedFiles(checkout, documents);
      reviewed.push(...(await reviewFamily(family, { checkout, files, redactor })));
    }
    const workingDirectory = resolve(planned[0]?.request.workingDirectory ?? ".");
    for (const checkout of checkouts.values()) {
      reviewed.push(...(await removedFiles(options.patterns ?? [], workingDirectory, checkout)));
    }
    return formatReview(reviewed, revision);
  });
}

async function removedFiles(
  patterns: readonly string[],
  workingDirectory: string,
  checkout: EarlierCheckout,
): Promise<ReviewedTarget[]> {
  const found = await glob(patterns, { cwd: checkout.pathAtRevision(workingDirectory), expandDirectories: false });
  return found
    .filter((file) => checkout.changes.get(resolve(workingDirectory, file)) === "removed")
    .sort()
    .map((file) => ({ file, target: undefined, matrixValues: {}, changes: [removal], isRemoved: true }));
}

/** Plans the file as it was, with the flags, the secrets and the date of today's request. */
async function planEarlier(today: BuildRequest, checkout: EarlierCheckout): Promise<Earlier> {
  const { file, content, parents, lock, templateEnvironment, workingDirectory, options, ...given } = today;
  const { revision } = checkout;
  if (!(await checkout.has(resolve(workingDirectory, file))))
    return { before: [], whyNot: `The file is new since ${revision}` };
  const pathAtRevision = (path: string) => (isAbsolute(path) ? checkout.pathAtRevision(path) : path);
  const settings = {
    ...given,
    workingDirectory: pathAtRevision(workingDirectory),
    options: { ...options, lock: options.lock && pathAtRevision(options.lock) },
  };
  const isAdded = (path: string) =>
    checkout.changes.get(resolve(workingDirectory, checkout.withPathsOfToday(path))) === "added";
  const before: Target[] = [];
  try {
    for (const read of await readRequests(pathAtRevision(file), settings)) {
      const request = read.lock && isAdded(read.lock.file) ? { ...read, lock: undefined } : read;
      before.push({ request, plan: await planRequest(request, undefined, { lockMayBeStale: true }) });
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!(error instanceof UnknownTarget)) return { before, whyNot: `The file did not plan at ${revision}` };
  }
  return { before, whyNot: "The target is new" };
}

async function reviewFamily(family: Omit<Family, "checkout">, comparing: Comparing): Promise<ReviewedTarget[]> {
  const { file, now, before, whyNot } = family;
  const nameOf = ({ plan }: Target) => ({ file, target: plan.target, matrixValues: plan.matrixValues ?? {} });
  const unmatched = new Set(before);
  const reviewed: ReviewedTarget[] = [];
  for (const target of now) {
    const counterpart = counterpartOf(target, before);
    if (counterpart) unmatched.delete(counterpart);
    const changes = counterpart
      ? await compareTargets(counterpart, target, comparing)
      : [{ lines: [`+ ${whyNot}, so all of its values are shown.`] }, ...valueChanges(undefined, target, comparing)];
    reviewed.push({ ...nameOf(target), changes });
  }
  return [...reviewed, ...[...unmatched].map((each) => ({ ...nameOf(each), changes: [removal], isRemoved: true }))];
}

/** A target gets another name when its matrix gains or loses a key, but it still makes the same image. */
function counterpartOf({ plan }: Target, before: readonly Target[]): Target | undefined {
  return (
    before.find((each) => each.plan.target === plan.target) ??
    before.find((each) => each.plan.name === plan.name && each.plan.architecture === plan.architecture)
  );
}

function documentsOf({ request, plan }: Target): string[] {
  const files = [request.file, ...(request.lock ? [request.lock.file] : []), ...(plan.parents ?? [])];
  return files.map((file) => resolve(request.workingDirectory, file));
}

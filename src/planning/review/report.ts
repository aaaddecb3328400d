import { harmlessLines } from "../../support/harmless.ts";
import { type Change, type Concern, concerns } from "./change.ts";

/** One image: a target of a matrix, or a file that has none. */
interface TargetName {
  readonly file: string;
  readonly target: string | undefined;
  readonly matrixValues: Readonly<Record<string, string>>;
  /** Set if only the revision has this target. */
  readonly isRemoved?: boolean;
}

export interface ReviewedTarget extends TargetName {
  readonly changes: readonly Change[];
}

/** The changes of one concern that the same targets share. */
interface Section {
  readonly concern: Concern | undefined;
  readonly targets: readonly ReviewedTarget[];
  readonly lines: string[];
}

/** Says each change once, under the targets that it reaches. Those with a concern come first. */
export function formatReview(reviewed: readonly ReviewedTarget[], revision: string): string {
  const changed = reviewed.filter(({ changes }) => changes.length > 0);
  if (changed.length === 0) {
    return harmlessLines([
      `The same tasks, packages and partitions as at ${revision}, from the same values and files.`,
    ]);
  }
  const isFamily = reviewed.length > 1;
  const sections = sectionsOf(changed);
  const body = sections.flatMap(({ concern, targets, lines }) => {
    const topic = concern ?? (sections[0]?.concern ? "other changes" : "changes");
    const heading = topic.charAt(0).toUpperCase() + topic.slice(1);
    return ["", `${heading}${isFamily ? `, in ${describeTargets(targets, reviewed)}` : ""}:`, ...lines];
  });
  const count = isFamily ? `, ${changed.length} of ${reviewed.length} targets changed.` : ":";
  return harmlessLines([`Since ${revision}${count}`, ...body]);
}

function sectionsOf(changed: readonly ReviewedTarget[]): Section[] {
  const reach = new Map<string, { change: Change; indexes: Set<number> }>();
  for (const [index, { changes }] of changed.entries()) {
    for (const change of changes) {
      const id = JSON.stringify(change);
      reach.set(id, { change, indexes: (reach.get(id)?.indexes ?? new Set<number>()).add(index) });
    }
  }
  const sections = new Map<string, Section>();
  for (const { change, indexes } of reach.values()) {
    const { concern } = change;
    const id = [concern, ...indexes].join();
    const section = sections.get(id) ?? {
      concern,
      targets: changed.filter((_, index) => indexes.has(index)),
      lines: [],
    };
    section.lines.push(...change.lines);
    sections.set(id, section);
  }
  const rank = ({ concern }: Section) => (concern ? concerns.indexOf(concern) : concerns.length);
  return [...sections.values()].sort((a, b) => rank(a) - rank(b) || b.targets.length - a.targets.length);
}

/** The fewest words that tell these targets from the others. */
function describeTargets(some: readonly TargetName[], all: readonly TargetName[]): string {
  if (some.length === all.length) return `all ${all.length} targets`;
  const current = all.filter(({ isRemoved }) => !isRemoved);
  const inFile = (targets: readonly TargetName[], file: string) => targets.filter((each) => each.file === file);
  const files = [...new Set(some.map(({ file }) => file))];
  return files.map((file) => file + narrowDown(inFile(some, file), inFile(current, file))).join("; ");
}

/** What tells some targets of one file from its others: nothing, the values that they share, or their names. */
function narrowDown(some: readonly TargetName[], siblings: readonly TargetName[]): string {
  const areJust = (targets: readonly TargetName[]) =>
    targets.length === some.length && some.every((each) => targets.includes(each));
  if (siblings.length === 0 || areJust(siblings)) return "";
  const shared = Object.entries(some[0]?.matrixValues ?? {}).filter(([key, value]) => {
    const holds = ({ matrixValues }: TargetName) => matrixValues[key] === value;
    return some.every(holds) && !siblings.every(holds);
  });
  const matching = siblings.filter(({ matrixValues }) => shared.every(([key, value]) => matrixValues[key] === value));
  if (some.length > 1 && areJust(matching)) return ` where ${shared.map((pair) => pair.join(" is ")).join(" and ")}`;
  return ` (${some.map(({ target }) => target ?? "without a matrix").join(", ")})`;
}

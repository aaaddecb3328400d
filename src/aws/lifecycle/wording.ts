// How both front ends put a result into words.
import { minuteMs } from "../../support/time.ts";
import type { AmiResult, ListedAmi } from "./result.ts";

export const imageColumns = ["Region", "AMI", "Name", "Age", "Commit", "State", "Pointed at or used by"];

export function imageRow(ami: ListedAmi): string[] {
  const { region, id, name, createdAt, commit = "", sharedWith, pointers, usedBy } = ami;
  const states = [
    ami.withdrawn && "withdrawn",
    ami.tested && "tested",
    ami.promotedTo.length > 0 && "promoted",
    sharedWith?.length && (sharedWith.includes("all") ? "public" : "shared"),
    pointers.length + (usedBy?.length ?? 0) > 0 && "in use",
  ];
  const users = [...pointers, ...(usedBy ?? [])];
  return [region, id, name, ageOf(createdAt), commit.slice(0, 7), states.filter(Boolean).join(", "), users.join(", ")];
}

/** The age is in hours for the first three days, so that one nightly build can be told from the next. */
function ageOf(time: string): string {
  const hours = Math.max(0, Math.floor((Date.now() - Date.parse(time)) / (60 * minuteMs)));
  return hours < 72 ? `${hours} h` : `${Math.floor(hours / 24)} d`;
}

export const moveColumns = ["Region", "Pointer", "From", "To"];

export function moveRows({ moves = [] }: AmiResult): string[][] {
  return moves.map(({ region, pointer, from = "nothing", to = "a new copy" }) => [region, pointer, from, to]);
}

/** What a command has come to, in a sentence or two. */
export function describeResult(result: AmiResult): string {
  const { command, name, dryRun, changed, images = [], copiedTo = [], withdrawnAmis = {} } = result;
  if (command === "images")
    return `${images.length === 0 ? "No" : images.length} AMI${images.length === 1 ? "" : "s"}.`;
  if (!changed) return `Nothing to change: ${name} is in service already.`;
  const verbs = dryRun
    ? { promote: "Would promote", rollback: "Would roll back to", copy: "Would copy", withdraw: "Would withdraw" }
    : { promote: "Promoted", rollback: "Rolled back to", copy: "Copied", withdraw: "Withdrew" };
  const withdrawn = Object.values(withdrawnAmis);
  return [
    `${verbs[command]} ${name}.`,
    ...(copiedTo.length > 0 ? [`${verbs.copy} it to ${copiedTo.join(", ")}.`] : []),
    ...(withdrawn.length > 0 ? [`${verbs.withdraw} ${withdrawn.join(", ")}.`] : []),
    ...(withdrawn.length > 0 && !dryRun ? [`To undo that, roll back to ${withdrawn[0]}.`] : []),
  ].join(" ");
}

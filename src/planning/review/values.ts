import { isDeepStrictEqual } from "node:util";
import { isSecretName, secretMarker } from "../../document/secrets.ts";
import { isRecord } from "../../support/json.ts";
import { type Change, concernOf } from "./change.ts";

/** Gives a text as a review may show it, without its secrets. */
export type Show = (text: string) => string;

/** The fields that tell the items of a list apart, the most telling first. */
const namingFields = ["action", "dst", "dir", "name", "device", "mountpoint", "module", "package", "file"];

/** The change of every value in two documents. A missing document has no values. */
export function compareValues(before: unknown, after: unknown, show: Show, key = ""): Change[] {
  if (isDeepStrictEqual(before, after)) return [];
  const areBoth = (test: (value: unknown) => boolean) =>
    [before, after].every((each) => each === undefined || test(each));
  if (areBoth(isRecord)) return compareMaps(before, after, show, key);
  if (areBoth(Array.isArray)) return compareLists(itemsOf(before), itemsOf(after), show, key);
  if (!areBoth((value) => !isRecord(value) && !Array.isArray(value))) {
    return [...compareValues(before, undefined, show, key), ...compareValues(undefined, after, show, key)];
  }
  const [from, to] = [textLines(before), textLines(after)];
  const changes = compareLists(from, to, show, key);
  // The lines of one text belong together, as do the old value and the new.
  const lines = changes.flatMap((change) => change.lines);
  const wholeTexts = [...from, ...to].join("\n");
  return [{ lines: lines.length > 0 ? lines : [`~ ${key}: written otherwise`], concern: concernOf(key, wholeTexts) }];
}

/** Each scalar of a document with its key, as `compareValues` names it. */
export function* scalarsOf(value: unknown, key = ""): Generator<{ key: string; value: unknown }> {
  if (isRecord(value)) {
    for (const [name, part] of Object.entries(value)) yield* scalarsOf(part, keyBelow(key, name));
  } else if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* scalarsOf(item, keyOfItem(key, item, index, String));
  } else yield { key, value };
}

function compareMaps(before: unknown, after: unknown, show: Show, key: string): Change[] {
  const [from, to] = [fieldsOf(before), fieldsOf(after)];
  const changes = [...new Set([...to.keys(), ...from.keys()])].flatMap((name) =>
    compareValues(from.get(name), to.get(name), show, keyBelow(key, name)),
  );
  if (changes.length > 0 || (before && after)) return changes;
  // An empty map still turns a plugin on, or makes a user.
  return [{ lines: [`${after ? "+" : "-"} ${key}: {}`], concern: concernOf(key) }];
}

function compareLists(before: readonly unknown[], after: readonly unknown[], show: Show, key: string): Change[] {
  const origins = matchItems(before, after);
  const kept = origins.filter((origin) => origin >= 0);
  const removed = [...before.entries()].filter(([index]) => !kept.includes(index));
  const compareItems = (from: unknown, to: unknown, index: number): Change[] => {
    const item = to ?? from;
    if (isRecord(item)) return compareValues(from, to, show, keyOfItem(key, item, index, show));
    if (from !== undefined && to !== undefined) return [];
    const text = isSecretName(key) ? secretMarker : formatItem(item, show);
    return [{ lines: [`${to === undefined ? "-" : "+"} ${key}: ${text}`], concern: concernOf(key, text) }];
  };
  const isReordered = kept.some((origin, index) => origin < (kept[index - 1] ?? 0));
  return withSecretsAsChanged([
    ...removed.flatMap(([index, item]) => compareItems(item, undefined, index)),
    ...after.flatMap((item, index) => compareItems(before[origins[index] ?? -1], item, index)),
    ...(isReordered ? [{ lines: [`~ ${key}: in another order`], concern: concernOf(key) }] : []),
  ]);
}

/** For each item of `after`, its index in `before`, or -1. Equal items match first, and then maps that are alike. */
function matchItems(before: readonly unknown[], after: readonly unknown[]): number[] {
  const origins = after.map(() => -1);
  const unmatched = new Set(before.keys());
  for (const isMatch of [isDeepStrictEqual, differInOneField, haveSameName]) {
    for (const [index, item] of after.entries()) {
      const origin = origins[index] === -1 ? [...unmatched].find((each) => isMatch(before[each], item)) : undefined;
      if (origin === undefined) continue;
      origins[index] = origin;
      unmatched.delete(origin);
    }
  }
  return origins;
}

function differInOneField(a: unknown, b: unknown): boolean {
  if (!isRecord(a) || !isRecord(b)) return false;
  return Object.keys({ ...a, ...b }).filter((name) => !isDeepStrictEqual(a[name], b[name])).length === 1;
}

function haveSameName(a: unknown, b: unknown): boolean {
  return isRecord(a) && isRecord(b) && nameOf(a) === nameOf(b);
}

/** Joins a removed and an added line that read the same. That happens only if a masked secret in them differs. */
function withSecretsAsChanged(changes: readonly Change[]): Change[] {
  const all = new Set(changes.flatMap(({ lines }) => lines));
  return changes.flatMap((change) => {
    const [line = ""] = change.lines;
    const text = line.slice(2);
    if (!text.includes(secretMarker) || !all.has(`- ${text}`) || !all.has(`+ ${text}`)) return change;
    return line.startsWith("+") ? { ...change, lines: [`~ ${text} (the secret has changed)`] } : [];
  });
}

function formatItem(item: unknown, show: Show): string {
  // A list in a list is a command with its arguments.
  if (Array.isArray(item)) return JSON.stringify(item.map((word) => show(String(word))));
  const text = show(String(item));
  return /^$|\s$|\p{Cc}/u.test(text) ? JSON.stringify(text) : text;
}

function nameOf(item: Record<string, unknown>): string | undefined {
  return namingFields.map((field) => item[field]).find((value) => typeof value === "string");
}

/** A map in a list goes by its name, since an index would shift with an insertion and differ between targets. */
function keyOfItem(key: string, item: unknown, index: number, show: Show): string {
  return isRecord(item) ? `${key}[${show(nameOf(item) ?? String(index))}]` : key;
}

function keyBelow(key: string, name: string): string {
  return key ? `${key}.${name}` : name;
}

function fieldsOf(map: unknown): Map<string, unknown> {
  return new Map(isRecord(map) ? Object.entries(map) : []);
}

function itemsOf(list: unknown): readonly unknown[] {
  return Array.isArray(list) ? list : [];
}

function textLines(scalar: unknown): string[] {
  return scalar === undefined ? [] : String(scalar).replace(/\n$/, "").split("\n");
}

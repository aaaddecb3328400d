import { InputError } from "../support/errors.ts";
import { limits } from "./limits.ts";
import { childOf, type MapNode, mapPositions, type Node } from "./node.ts";
import { parseYaml } from "./yaml.ts";

/** Applies `a.b=VALUE` settings in order. Their faults never quote the value, which may be a secret. */
export function applyOverrides(root: MapNode, overrides: readonly string[]): MapNode {
  return overrides.reduce((node, override) => {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
    if (name === undefined || text === undefined) {
      throw InputError.of("an override is not of the form KEY=VALUE", "write it like system.release=trixie");
    }
    const key = name.trim();
    const changed = withValue(node, splitKeys(key, node), parseValue(text.trim(), key), key);
    return changed?.kind === "map" ? changed : node;
  }, root);
}

/** Dots part the keys, except within quotes, in `apt.conf.d` and in a key that the file already has. */
export function splitKeys(name: string, root: Node): string[] {
  const keys: string[] = [];
  let node: Node | undefined = root;
  for (let rest = name.replace(/\[(\d+)\]/g, ".$1"); ; ) {
    const known: string[] = ["apt.conf.d", ...(node?.kind === "map" ? node.entries.keys() : [])];
    const whole = known.filter((key) => `${rest}.`.startsWith(`${key}.`)).sort((a, b) => b.length - a.length)[0];
    const written = whole ?? /^("[^"]+"|[^."]+)(?=\.|$)/.exec(rest)?.[0];
    const key = written?.replace(/^"(.*)"$/s, "$1");
    if (!written || !key || key === "__proto__" || keys.length >= limits.depth) {
      throw InputError.of(`the override ${name} names no key`, 'write keys with dots between them: a.b, a.0, a."b.c"');
    }
    keys.push(key);
    if (written === rest) return keys;
    rest = rest.slice(written.length + 1);
    node = childOf(node, key);
  }
}

/** Only lists, maps, quotes and single words are YAML, so `#`, `: ` and a leading `{variable}` need no quoting. */
function parseValue(text: string, name: string): Node | undefined {
  if (/^(null|Null|NULL|~)$/.test(text)) return undefined;
  if (!/^(["'[]|\{\s*(\}$|[^{}]*:)|[-+]?[\w.]+$)/.test(text)) return { kind: "scalar", value: text, typed: text };
  try {
    return mapPositions(parseYaml(text, name), () => undefined);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw InputError.of(
      `the value of the override ${name} is not a valid YAML list, map or quoted text`,
      "close every bracket and quote, and put text that starts with one in single quotes",
    );
  }
}

/** A copy of the node with the value in place, or removed. Aliases share nodes, so none may change. */
function withValue(node: Node | undefined, keys: string[], value: Node | undefined, name: string): Node | undefined {
  const [key, ...rest] = keys;
  if (key === undefined) return value;
  const old = childOf(node, key);
  if (!old && !value) return node;
  const child = withValue(old, rest, value, name);

  if (node?.kind === "list") {
    if (!/^\d+$/.test(key) || Number(key) > node.items.length) {
      const fix = `use a number from 0 to ${node.items.length}, or set the whole list: [a, b]`;
      throw InputError.of(`the override ${name} goes into a list, which has no item ${key}`, fix, node.at);
    }
    return { ...node, items: node.items.toSpliced(Number(key), 1, ...(child ? [child] : [])) };
  }
  if (node?.kind === "scalar" && node.value !== null) {
    throw InputError.of(`the override ${name} goes into a value that has no keys`, `leave out .${key}`, node.at);
  }
  const entries = new Map(node?.kind === "map" ? node.entries : []);
  if (child) entries.set(key, child);
  else entries.delete(key);
  return { kind: "map", entries, at: node?.at, keyAt: node?.keyAt };
}

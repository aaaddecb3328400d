import {
  MiB,
  formatSize
} from "./shared.support.size.js";
import {
  InputError,
  hasCode,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/document/node.ts
function childrenOf(node) {
  if (node.kind === "scalar") return [];
  return node.kind === "list" ? node.items : node.entries.values();
}
__name(childrenOf, "childrenOf");
function childOf(node, key) {
  if (node?.kind === "map") return node.entries.get(String(key));
  return node?.kind === "list" ? node.items[Number(key)] : void 0;
}
__name(childOf, "childOf");
function nodeAt(root, path) {
  return path.reduce(childOf, root);
}
__name(nodeAt, "nodeAt");
function closestNode(root, path) {
  return nodeAt(root, path) ?? closestNode(root, path.slice(0, -1));
}
__name(closestNode, "closestNode");
function positionOf(root, path) {
  const node = closestNode(root, path);
  return node.kind === "scalar" ? node.at : node.keyAt ?? node.at;
}
__name(positionOf, "positionOf");
function mapPositions(node, move) {
  const moved = { ...node, at: move(node.at), keyAt: move(node.keyAt) };
  if (moved.kind === "scalar") return moved;
  if (moved.kind === "list") return { ...moved, items: moved.items.map((item) => mapPositions(item, move)) };
  return { ...moved, entries: new Map([...moved.entries].map(([key, child]) => [key, mapPositions(child, move)])) };
}
__name(mapPositions, "mapPositions");
function plain(node) {
  if (node.kind === "scalar") return node.value;
  if (node.kind === "list") return node.items.map(plain);
  return Object.fromEntries([...node.entries].map(([key, child]) => [key, plain(child)]));
}
__name(plain, "plain");
function formatPath(path) {
  const text = path.map((key, index) => typeof key === "number" ? `[${key}]` : index ? `.${key}` : key).join("");
  return text === "" ? "the file" : text;
}
__name(formatPath, "formatPath");

// src/document/decode.ts
import { createReadStream } from "node:fs";
import { relative, resolve } from "node:path";
import { buffer } from "node:stream/consumers";

// src/document/limits.ts
var limits = { bytes: MiB, depth: 64, values: 1e5, expandedBytes: 16 * MiB };
function tooLarge(file) {
  return InputError.of(
    `the file is larger than the limit of ${formatSize(limits.bytes)}`,
    "check that this is the right file, and move large contents into files of their own",
    { file, line: 1, column: 1 }
  );
}
__name(tooLarge, "tooLarge");
function tooDeep(at) {
  return InputError.of(`lists and maps are nested deeper than the limit of ${limits.depth}`, "nest less deeply", at);
}
__name(tooDeep, "tooDeep");
function tooMany(at) {
  return InputError.of(
    `with its aliases expanded, the file passes the limit of ${limits.values} values or ${formatSize(limits.expandedBytes)}`,
    "use fewer values, or fewer aliases within aliases",
    at
  );
}
__name(tooMany, "tooMany");
function checkExpansion(root) {
  let [values, bytes] = [0, 0];
  const visit = /* @__PURE__ */ __name((node, depth) => {
    if (depth > limits.depth) throw tooDeep(node.at);
    values += 1;
    bytes += node.kind === "scalar" ? node.typed.length : 0;
    if (values > limits.values || bytes > limits.expandedBytes) throw tooMany(node.at);
    for (const child of childrenOf(node)) visit(child, depth + 1);
  }, "visit");
  visit(root, 0);
}
__name(checkExpansion, "checkExpansion");

// src/document/decode.ts
var controlCharacter = /[\x00-\x08\x0b\x0e-\x1f\x7f]/;
async function readDocument(file, workingDirectory = ".", read = diskReader(workingDirectory)) {
  const bytes = await read(resolve(workingDirectory, file));
  if (!bytes) throw InputError.of(`${file} does not exist`, "check the path");
  return Buffer.from(bytes);
}
__name(readDocument, "readDocument");
function diskReader(workingDirectory) {
  return async (path) => {
    const fromHere = relative(workingDirectory, path) || ".";
    const file = fromHere.startsWith("../") ? path : fromHere;
    const bytes = await ifExists(buffer(createReadStream(path, { end: limits.bytes }))).catch((error) => {
      if (hasCode(error, "EISDIR")) throw InputError.of(`${file} is a directory`, "name a manifest or recipe in it");
      throw InputError.of(`${file} cannot be read: ${messageOf(error)}`, "check the path and its permissions");
    });
    if (bytes && bytes.length > limits.bytes) throw tooLarge(file);
    return bytes;
  };
}
__name(diskReader, "diskReader");
function decodeText(bytes, file) {
  if (bytes.length > limits.bytes) throw tooLarge(file);
  const text = decode(bytes, file).replace(/^\uFEFF+/, "").replace(/\r*\n|\r/g, "\n").replace(/\cZ$/, "");
  const found = controlCharacter.exec(text);
  if (!found) return text;
  const before = text.slice(0, found.index).split("\n");
  throw InputError.of(
    `this is not plain text: it holds the control character 0x${found[0].charCodeAt(0).toString(16).padStart(2, "0")}`,
    "check that this is the right file, and save it as UTF-8",
    { file, line: before.length, column: (before.at(-1)?.length ?? 0) + 1 }
  );
}
__name(decodeText, "decodeText");
function decode(bytes, file) {
  const encoding = wideEncoding(bytes);
  if (!encoding) return bytes.toString("utf8");
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const start = { file, line: 1, column: 1 };
    throw InputError.of("the file starts like UTF-16 but is not, or is cut short", "save it as UTF-8", start);
  }
}
__name(decode, "decode");
function wideEncoding([first, second]) {
  if (first === 255 && second === 254 || first && second === 0) return "utf-16le";
  if (first === 254 && second === 255 || first === 0 && second) return "utf-16be";
  return void 0;
}
__name(wideEncoding, "wideEncoding");

// src/engine/request.ts
import { dirname, resolve as resolve2 } from "node:path";
function labelOf({ file, target }) {
  return target === void 0 ? file : `${file} (${target})`;
}
__name(labelOf, "labelOf");
function manifestDirectory({ workingDirectory, file }) {
  return dirname(resolve2(workingDirectory, file));
}
__name(manifestDirectory, "manifestDirectory");
function decodeRequest({ content, file }) {
  return decodeText(Buffer.from(content, "base64"), file);
}
__name(decodeRequest, "decodeRequest");
function movedFile({ movedFiles = {} }, path) {
  return (path.startsWith("/") ? movedFiles[path] : void 0) ?? path;
}
__name(movedFile, "movedFile");

export {
  childrenOf,
  childOf,
  nodeAt,
  closestNode,
  positionOf,
  mapPositions,
  plain,
  formatPath,
  limits,
  tooDeep,
  tooMany,
  checkExpansion,
  readDocument,
  diskReader,
  decodeText,
  labelOf,
  manifestDirectory,
  decodeRequest,
  movedFile
};

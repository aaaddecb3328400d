import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/json.ts
import { createHash, scrypt } from "node:crypto";
function isRecord(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
__name(isRecord, "isRecord");
function digestOf(value) {
  const sortKeys = /* @__PURE__ */ __name((_key, part) => isRecord(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => a < b ? -1 : 1)) : part, "sortKeys");
  return createHash("sha256").update(JSON.stringify(value, sortKeys)).digest("hex");
}
__name(digestOf, "digestOf");
function slowHash(text, salt) {
  return new Promise(
    (resolve, reject) => scrypt(text, salt, 32, (error, hash) => error ? reject(error) : resolve(hash.toString("hex")))
  );
}
__name(slowHash, "slowHash");

export {
  isRecord,
  digestOf,
  slowHash
};

import type { Schema } from "../../document/schema.ts";
import { listOf, mapOf } from "../../document/schema-parts.ts";

// These keys are used up before the rest of a manifest is judged. Their schemas are for editors and the reference.

const path: Schema = { type: "string", minLength: 1 };
const value: Schema = { type: ["string", "number", "boolean"] };
const values: Schema = { type: "array", items: value, minItems: 1 };

export const familyProperties = {
  extends: {
    description:
      "The files that this one is merged into, by their paths from this file. Later files win, and this one last.",
    anyOf: [path, { type: "array", items: path }],
  },
  matrix: mapOf("Lists of values by dotted key, such as `system.release`. Each combination is a target.", values),
  overrides: listOf("Parts of a manifest, which are merged in, in order, where their `when` holds.", {
    type: "object",
    required: ["when"],
    properties: {
      when: mapOf("By dotted key, the value that it must have, or a list of such values.", { anyOf: [value, values] }),
    },
  }),
} satisfies Record<string, Schema>;

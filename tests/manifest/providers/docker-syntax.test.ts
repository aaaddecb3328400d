import fc from "fast-check";
import { expect, test } from "vitest";
import { applyInstruction, baseConfig } from "../../../src/manifest/providers/docker/dockerfile.ts";
import { parseReference, qualified } from "../../../src/manifest/providers/docker/reference.ts";
import { InputError } from "../../../src/support/errors.ts";
import { check } from "../../support/property.ts";

const apply = (...lines) => lines.reduce(applyInstruction, baseConfig({}));
const madeOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces) });
const awkwardText = madeOf(..."ab1 \t\"'\\${}:-+=[],/é");
const variableName = fc.oneof(fc.stringMatching(/^[a-z_]\w{0,8}$/), fc.constantFrom("constructor", "__proto__"));
const quote = (text) => `"${text.replace(/["\\$]/g, "\\$&")}"`;

test("a quoted value reaches the environment, and a label from there, unchanged", () => {
  check(
    fc.property(variableName, awkwardText, (name, value) => {
      const { Env, Labels } = apply(`ENV ${name}=${quote(value)}`, `LABEL copy=$${name}`);
      expect(Env).toContain(`${name}=${value}`);
      expect(Labels).toEqual({ copy: value });
    }),
  );
});

test("a variable that ENV has not set is empty, whatever its name", () => {
  check(fc.property(variableName, (name) => apply(`LABEL copy=$${name}`).Labels.copy === ""));
});

test("any line gives a configuration, or a fault with its fix", () => {
  const keyword = fc.constantFrom("ENV", "label", "EXPOSE", "VOLUME", "WORKDIR", "USER", "CMD", "RUN", "");
  check(
    fc.property(keyword, awkwardText, (first, rest) => {
      try {
        return apply(`${first} ${rest}`).Env.every((each) => each.indexOf("=") > 0);
      } catch (error) {
        return error instanceof InputError && error.diagnostics[0].fix !== "";
      }
    }),
    1000,
  );
});

test("an image's name splits into what it was made of, and qualifying it twice changes nothing", () => {
  const registry = fc.constantFrom("", "localhost/", "localhost:5000/", "registry.example/");
  const path = fc.array(fc.stringMatching(/^[a-z0-9]{1,5}([_-][a-z0-9]{1,5})?$/), { minLength: 1, maxLength: 3 });
  const tag = fc.stringMatching(/^\w[\w.-]{0,20}$/);
  check(
    fc.property(registry, path, tag, (registry, path, tag) => {
      const reference = { repository: registry + path.join("/"), tag };
      expect(parseReference(`${reference.repository}:${tag}`)).toEqual(reference);
      expect(qualified(parseReference(qualified(reference)))).toBe(qualified(reference));
    }),
  );
});

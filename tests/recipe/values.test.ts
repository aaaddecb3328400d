import fc from "fast-check";
import { expect, test } from "vitest";
import { parseImageSize } from "../../src/recipe/disk/settings.ts";
import { parseVariables } from "../../src/recipe/variables.ts";
import { check } from "../support/property.ts";

const name = fc.stringMatching(/^[A-Za-z_][\w-]{0,8}$/);

test("a variable's value is all that follows the first colon", () => {
  const value = fc.string({ unit: fc.constantFrom(..."a1:= \n'\"é") });
  check(
    fc.property(name, value, (name, value) => {
      expect(Object.entries(parseVariables([`${name}:${value}`], "-t"))).toEqual([[name, value]]);
    }),
  );
});

test("a pair without its colon is refused, and its value is not shown", () => {
  check(
    fc.property(name, fc.constantFrom("=", " "), fc.uuid(), (name, separator, secret) => {
      expect(() => parseVariables([name + separator + secret], "-t")).toThrow(
        expect.toSatisfy((error) => {
          const shown = error.message + JSON.stringify(error);
          return shown.includes(`write ${name}:VALUE`) && !shown.includes(secret);
        }),
      );
    }),
  );
});

test("an image's size counts in thousands, or in 1024s with an i, however it is spelled", () => {
  const unit = fc.constantFrom(
    ["", 1],
    ["k", 1e3],
    ["M", 1e6],
    ["G", 1e9],
    ["T", 1e12],
    ["Ki", 2 ** 10],
    ["Mi", 2 ** 20],
    ["Gi", 2 ** 30],
  );
  const spelling = fc.tuple(fc.constantFrom("", " "), fc.constantFrom("", "B"), fc.boolean());
  check(
    fc.property(fc.nat(4000), unit, spelling, (amount, [prefix, bytes], [gap, suffix, lowerCase]) => {
      const written = `${amount}${gap}${prefix}${suffix}`;
      return parseImageSize(lowerCase ? written.toLowerCase() : written) === amount * bytes;
    }),
  );
});

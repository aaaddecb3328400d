import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { TemplateError } from "../../src/recipe/template/error.ts";
import { recipeFunctions } from "../../src/recipe/template/functions/index.ts";
import { parseTemplate } from "../../src/recipe/template/parser.ts";
import { renderTemplate } from "../../src/recipe/template/render.ts";
import { StringMap } from "../../src/recipe/template/values.ts";
import { check } from "../support/property.ts";
import { newerCases, plainCases, variables } from "./template-cases.ts";

const functions = recipeFunctions({ now: new Date("2026-03-04T12:00:00Z"), env: () => "" });
const render = (source) => renderTemplate(parseTemplate(source, functions), new StringMap(Object.entries(variables)));

function faultOf(source) {
  try {
    render(source);
  } catch (error) {
    if (error instanceof TemplateError) return error;
    throw error;
  }
}

test.each([...plainCases, ...newerCases])("%s", (source, expected) => {
  expect(render(source).text).toBe(expected);
});

test.each([
  ["ab{{ .x ", "{{ .x", /not closed/],
  ["a {{ if .x }}", "{{ if", /no end/],
  ["a {{ end }}", "{{ end", /belongs to no/],
  ["a {{ semver 1 }}", "semver", /semver/],
  ["a {{ $y }}", "$y", /\$y/],
  ['a {{ template "stop" }}', "{{ template", /"stop" is not defined/],
  ['a {{ fail "no suite" }}', "fail", /no suite/],
  ["a {{ div 1 0 }}", "div", /zero/],
  ["a {{ upper 1 2 }}", "upper", /takes 1 argument/],
])("%s is refused at its place", (source, place, problem) => {
  const fault = faultOf(source);
  expect(fault.message).toMatch(problem);
  expect(fault.offset).toBe(source.indexOf(place));
});

test.each([
  ["recursion", '{{ define "a" }}{{ template "a" }}{{ end }}{{ template "a" }}'],
  ["a long loop", "{{ range 9000000000000 }}{{ end }}"],
  ["much output", '{{ range 100000 }}{{ repeat 1000 "x" }}{{ end }}'],
  ["a doubling string", '{{ $s := "x" }}{{ range 64 }}{{ $s = print $s $s }}{{ end }}'],
  ["a doubling list", "{{ $l := list }}{{ range 64 }}{{ $l = list $l $l }}{{ end }}{{ $l }}"],
  ["a dict in itself", '{{ $d := dict }}{{ set $d "a" $d }}'],
  ["a wide number", '{{ printf "%999999999d" 1 }}'],
  ["deep parentheses", `{{ ${"(".repeat(100_000)} }}`],
  ["deep blocks", "{{ if 1 }}".repeat(50_000)],
  ["a long chain of else if", `{{ if 0 }}${"{{ else if 0 }}".repeat(50_000)}{{ end }}`],
  ["a pattern that backtracks", `{{ regexMatch "^(a+)+$" "${"a".repeat(60)}b" | not | fail }}`],
])("%s ends with an error", (_name, source) => {
  expect(faultOf(source)).toBeInstanceOf(TemplateError);
});

describe("any template ends soon, with its text or with a fault inside it", () => {
  const endsWell = (source) => {
    const started = process.cpuUsage();
    const { offset = 0 } = faultOf(source) ?? {};
    expect(offset).toBeGreaterThanOrEqual(0);
    expect(offset).toBeLessThanOrEqual(source.length);
    expect(process.cpuUsage(started).user).toBeLessThan(5e6);
  };
  const name = fc.constantFrom(...Object.keys(functions));
  const atom = fc.constantFrom(
    ...[".", "$", ".suite", ".missing", ".a.b", "nil", "true", "0", "1", "-1", "2.5", "1e300", "9223372036854775807"],
    ...['""', '"a"', '"%*d%[9]s"', '"("', '"é"', '"[1"', "'x'", "list", "dict", "now", "(list 1 nil)", '(dict "a" 1)'],
  );

  test("made of any characters", () => {
    check(
      fc.property(fc.string({ unit: "binary" }), (text) => endsWell(`{{${text}}}`)),
      2000,
    );
  });

  test("made of the language's own words", () => {
    const keywords = "if else end range with define template block break continue $x".split(" ");
    const symbols = ["{{", "}}", "{{-", "-}}", "}}{{", "(", ")", "|", ":=", "=", ",", "/*", "*/", '"', "`", "\n"];
    const words = fc.array(fc.oneof(fc.constantFrom(...keywords, ...symbols), atom, name), { maxLength: 24 });
    check(
      fc.property(words, (some) => endsWell(`{{ ${some.join(" ")} }}`)),
      5000,
    );
  });

  test("made by damaging a good one", () => {
    const good = fc.constantFrom(...[...plainCases, ...newerCases].map(([source]) => source));
    const damaged = (source, at, length, patch) => source.slice(0, at) + patch + source.slice(at + length);
    check(
      fc.property(good, fc.nat(80), fc.nat(4), fc.string({ maxLength: 3 }), (...how) => endsWell(damaged(...how))),
      5000,
    );
  });

  test("made of calls with any arguments", () => {
    const { call } = fc.letrec((tie) => ({
      call: fc
        .tuple(name, fc.array(tie("operand"), { maxLength: 4 }))
        .map(([head, args]) => `(${head} ${args.join(" ")})`),
      operand: fc.oneof({ maxDepth: 2 }, { arbitrary: atom, weight: 8 }, tie("call")),
    }));
    check(
      fc.property(call, (text) => endsWell(`{{ ${text} }}`)),
      8000,
    );
  });
});

test("text without actions stays as it is", () => {
  const text = fc.string({ unit: "grapheme" }).filter((each) => !each.includes("{{"));
  check(fc.property(text, (each) => render(each).text === each));
});

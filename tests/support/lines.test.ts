import { once } from "node:events";
import { PassThrough, Readable, Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cutMark, keepPace, longestLine, readLines } from "../../src/support/lines.ts";
import { Redactor } from "../../src/support/redact.ts";

async function linesOf(chunks) {
  const lines = [];
  const output = Readable.from(chunks, { objectMode: false });
  readLines(output, (line) => lines.push(line));
  await once(output, "end");
  return lines;
}

test("the lines are the same wherever the output is split", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", "é", "𝄞", "\n", "\r", "\r\n") });
  const property = fc.asyncProperty(text, fc.nat(), async (printed, cut) => {
    const bytes = Buffer.from(printed);
    const at = cut % (bytes.length + 1);
    const expected = printed.split(/\r\n|\r|\n/);
    if (expected.at(-1) === "") expected.pop();
    expect(await linesOf([bytes.subarray(0, at), bytes.subarray(at)])).toEqual(expected);
  });
  await fc.assert(property, { seed: 1 });
});

test("a line that no string could hold is cut, and the next one is whole", async () => {
  const megabyte = Buffer.alloc(2 ** 20, "x");
  const lines = await linesOf([...Array(600).fill(megabyte), Buffer.from("\nnext\n")]);
  expect(lines).toEqual(["x".repeat(longestLine) + cutMark, "next"]);
});

test.for(["the planted secret", "https://user:planted-password@example.org"])(
  "a cut through %s shows no part of it",
  async (secret) => {
    const redactor = new Redactor();
    redactor.add(["the planted secret"]);
    const [line] = await linesOf([Buffer.from(" ".repeat(longestLine - secret.indexOf("planted") - 7) + secret)]);
    expect(line).toContain("planted");
    expect(redactor.redact(line).trim()).toBe(cutMark.trim());
  },
);

test.for(["catches up", "breaks"])("reading stops while the sink is behind, and goes on when it %s", async (way) => {
  let release;
  const write = (_chunk, _encoding, done) => {
    if (release) done();
    else release = done;
  };
  const sink = new Writable({ highWaterMark: 1, write }).on("error", () => {});
  const source = new PassThrough();
  const lines = [];
  readLines(source, (line) => {
    lines.push(line);
    sink.write(line);
  });
  keepPace(source, () => [sink]);
  for (const line of ["one\n", "two\n"]) await setImmediate(source.write(line));
  expect(lines).toEqual(["one"]);

  release(way === "breaks" ? new Error("the reader is gone") : undefined);
  await once(source.end(), "end");
  expect(lines).toEqual(["one", "two"]);
});

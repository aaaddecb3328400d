import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { recordsOf } from "../../src/support/chunks.ts";
import { MiB } from "../../src/support/size.ts";
import { scratch } from "./scratch.ts";

test.each([1, 2, 3, 4, 5, 6, 7])("records come whole if one ends %i bytes before a piece does", async (shift) => {
  const records = ["x".repeat(2 * MiB - shift), "é€", "", "two\nlines"];
  const file = join(scratch(), "records");
  writeFileSync(file, records.map((each) => `${each}\0`).join(""));
  const read = [];
  for await (const record of recordsOf(file)) read.push(Buffer.from(record, "latin1").toString());
  expect(read).toEqual(records);
});

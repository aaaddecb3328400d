import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { Journal } from "../../src/engine/journal.ts";
import { makeTpmDirectory } from "../../src/qemu/tpm.ts";
import { runCleanup } from "../../src/worker/cleanup.ts";
import { newRunId } from "../../src/worker/start.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

test("cleanup removes the TPMs' directory of a build that was killed before its undo", async () => {
  const [journalDirectory, runId] = [scratch(), newRunId()];
  const path = await makeTpmDirectory({ runId, journal: new Journal(journalDirectory, runId), undo: { add() {} } });
  expect(existsSync(path)).toBe(true);
  await runCleanup({ journalDirectory }, { log: recordingLog(), signal: new AbortController().signal });
  expect(existsSync(path)).toBe(false);
});

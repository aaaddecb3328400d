import { rm } from "node:fs/promises";
import { cleanUp } from "../worker/start.ts";
import { finishSaves } from "./cache-service.ts";
import { readStepState } from "./state.ts";
import { runStep } from "./step.ts";

await runStep(async ({ log }) => {
  const { runIds, transfers, cancelled } = readStepState();
  let status = 0;
  for (const runId of runIds) {
    const failure = await cleanUp({ runId, onEvent: (event) => log.event(event) });
    if (failure) {
      log.failure(failure);
      status = 1;
    }
  }
  if (transfers) {
    if (!cancelled) await finishSaves(transfers, log);
    await rm(transfers, { recursive: true, force: true });
  }
  return status;
});

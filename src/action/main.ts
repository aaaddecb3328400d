import { showPlans } from "./dry-run.ts";
import { readInputs } from "./inputs.ts";
import { setMatrix } from "./outputs.ts";
import { planAll } from "./planning.ts";
import { runStep } from "./step.ts";

await runStep(async (step) => {
  const inputs = await readInputs(step.jobDirectory);
  const { command } = inputs;
  if (command !== "build" && command !== "doctor")
    return (await import("./commands/amis.ts")).runAmiCommand(command, inputs, step);

  const planned = await planAll(inputs, step);
  setMatrix(planned);
  if (command === "doctor") return (await import("./commands/doctor.ts")).doctor(planned, step);
  if (inputs.dryRun) return showPlans(planned, step, inputs);

  if (inputs.updatesLock) return (await import("./lock.ts")).updateLocks(planned, step);

  const { buildAll } = await import("./builds.ts");
  return buildAll(planned, step, inputs);
});

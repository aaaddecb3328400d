import { measurementTagPrefix } from "../../../aws/tags.ts";
import { publicationSlot, registerAmi } from "../../../aws/tasks.ts";
import { describeFailures, parseProbeReport, reportOnConsole } from "../../../debian/boot/probe.ts";
import type { ProbeSettings } from "../../../debian/boot/settings.ts";
import type { Transcript } from "../../../debian/boot/transcript.ts";
import type { Draft } from "../../extension.ts";
import { fingerprintTasks } from "../../providers/ec2/unchanged.ts";
import type { ManifestTask, PluginTask } from "../../task.ts";
import { predictionSlot } from "./disk.ts";
import { deliverMeasurements } from "./outputs.ts";
import { launchTestOf, launchTestRequest, measuredOn } from "./report.ts";
import { signerSlot } from "./secure-boot.ts";
import { differences, type Measurements, measurementsFrom, registers } from "./uefi/measurements.ts";
import { awsStore } from "./uefi/stores.ts";
import { keyVariables } from "./uefi/variables.ts";

const tagOf = (register: string) => register.replace("PCR", measurementTagPrefix);

export const describeMeasuredAmi: PluginTask = {
  name: "describe-measured-ami",
  description: "Giving the AMI its TPM and its measurements",
  phase: "image-registration",
  successors: () => ["upload-disk", registerAmi],
  async run(context) {
    const { state } = context;
    const [publication, predicted, signer] = [
      state.get(publicationSlot),
      state.get(predictionSlot),
      state.find(signerSlot),
    ];
    const launchTest = launchTestOf(context);
    for (const register of registers) publication.tagIfRoom(tagOf(register), predicted[register]);
    publication.measuredBoot = { uefiData: signer && awsStore(keyVariables(signer.certificate.raw)) };
    publication.ownLaunchProbe = {
      userData: launchTest.checks?.length ? launchTestRequest : undefined,
      problemsOn: (console) => launchProblems(console, predicted, launchTest),
    };
  },
};

/** Judges the image's own report. Gives undefined while the boot is under way. */
export function launchProblems(
  console: Transcript,
  predicted: Measurements,
  { checks = [], allow_failed = [] }: ProbeSettings,
): string[] | undefined {
  const report = parseProbeReport(reportOnConsole(console.text));
  if (!report.done) return undefined;
  const measured = measuredOn(console);
  const allowed = allow_failed.flatMap((unit) => [`unit ${unit}`, `unit ${unit}.service`]);
  const failures = report.failures.filter(({ what }) => !allowed.includes(what));
  const hasChecked = checks.length === 0 || report.waitingFor === `check ${checks.length}`;
  return [
    ...(measured ? differences(predicted, measured) : ["its console does not show the measurements"]),
    ...describeFailures({ ...report, failures }, checks),
    ...(hasChecked ? [] : ["it has not run the checks, for which it has to read its user data"]),
  ];
}

/** An AMI that is reused has no disk here to measure, so a workflow's next step gets the values from its tags. */
function withMeasurementsFromTags(reuse: ManifestTask): ManifestTask {
  return {
    ...reuse,
    async run(context) {
      await reuse.run(context);
      const { tags } = context.state.get(publicationSlot);
      if (context.result.changed || !registers.every((register) => tagOf(register) in tags)) return;
      await deliverMeasurements(
        context,
        measurementsFrom((register) => tags[tagOf(register)] ?? ""),
      );
    },
  };
}

export function planAmi(draft: Draft): void {
  if (draft.has(registerAmi)) draft.add(describeMeasuredAmi);
  const reuse = fingerprintTasks.find(({ name }) => name === "reuse-published-ami");
  if (reuse) draft.replace(reuse, withMeasurementsFromTags(reuse));
}

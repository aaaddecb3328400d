import { CreateTagsCommand, GetConsoleOutputCommand } from "@aws-sdk/client-ec2";
import { describeFailures, parseProbeReport, probeUserData, reportOnConsole } from "../../debian/boot/probe.ts";
import type { Check } from "../../debian/boot/settings.ts";
import { Transcript } from "../../debian/boot/transcript.ts";
import { BuildError } from "../../support/errors.ts";
import { AwsError, ignoring } from "../calls/errors.ts";
import type { Region } from "../calls/region.ts";
import type { LaunchProbe, Publication } from "../publication.ts";
import { defaultLaunchTimeout } from "../settings/request.ts";
import { ownTags, tagList } from "../tags.ts";
import { runningInstance, startInstance } from "./instances.ts";

/** If the runner is lost, the instance ends itself this long after the test's deadline. */
const graceMinutes = 10;

/** Starts the home region's AMI, judges it by its console, and ends the instance. Throws unless it came up well. */
export async function testLaunch(publication: Publication): Promise<void> {
  const { home, ledger, request, context, ownLaunchProbe } = publication;
  const { launch_test: settings = {}, block_devices = [] } = request.publish;
  const { checks = [], allow_failed = [], timeout = defaultLaunchTimeout } = settings;
  const isProbed = !ownLaunchProbe && (request.runsUserData === true || checks.length + allow_failed.length > 0);
  const probe: LaunchProbe = ownLaunchProbe ?? {
    userData: isProbed ? probeUserData(checks, Math.ceil(timeout / 60) + graceMinutes, allow_failed) : undefined,
    problemsOn: (console) => problemsOn(console, isProbed, checks),
  };
  const lasting = block_devices.filter((device) => device.delete_on_termination === false);
  const launch = { ...settings, tags: { ...request.tags, Name: `launch test of ${request.name}` } };

  const { id } = await startInstance(publication, home, launch, {
    ClientToken: `${ledger.build}-test`,
    InstanceInitiatedShutdownBehavior: "terminate",
    ...(probe.userData && { UserData: Buffer.from(probe.userData).toString("base64") }),
    ...(lasting.length > 0 && {
      BlockDeviceMappings: lasting.map(({ device }) => ({ DeviceName: device, Ebs: { DeleteOnTermination: true } })),
    }),
  });
  context.log.info(`Watching the console of ${id}`);
  let console = new Transcript("");
  const verdict = await home.poll(timeout * 1000, async () => {
    console = await consoleOf(home, id);
    return probe.problemsOn(console) ?? crashOn(console) ?? (await stopOf(home, id));
  });
  for (const line of console.end(Infinity)) context.log.debug(`console: ${line}`);
  const problems = verdict ?? [
    console.withFirstFailure(`it was not ready after ${timeout} s${heldUpBy(console, isProbed)}`),
  ];
  if (problems.length > 0) {
    throw new BuildError(console.explain(`the AMI failed its launch test on ${id}: ${problems.join("\n  ")}`), {
      fix: verdict
        ? "correct the image; the boot test shows most such faults before any upload"
        : "correct the image, or raise launch_test.timeout if it is only slow",
    });
  }
  await ledger.release("aws-instance");

  const passed = { [ownTags.tested]: "true" };
  await home.ec2(new CreateTagsCommand({ Resources: [publication.imageIn(home).id], Tags: tagList(passed) }));
  publication.tags = { ...publication.tags, ...passed };
  context.log.info("The AMI has passed its launch test");
}

/** Gives undefined while the boot is still under way. */
function problemsOn(console: Transcript, isProbed: boolean, checks: readonly Check[]): string[] | undefined {
  const report = parseProbeReport(reportOnConsole(console.text));
  if (report.done) return describeFailures(report, checks);
  return !isProbed && console.showsLogin && !console.fatalProblem ? console.failures : undefined;
}

function crashOn(console: Transcript): string[] | undefined {
  return console.fatalProblem ? [console.withFirstFailure(console.fatalProblem)] : undefined;
}

function heldUpBy(console: Transcript, isProbed: boolean): string {
  const report = reportOnConsole(console.text);
  const { waitingFor } = parseProbeReport(report);
  if (waitingFor) return ` (still waiting for ${waitingFor})`;
  return isProbed && console.showsLogin && !report ? " (it has booted, but has not run its user data)" : "";
}

function stopOf(region: Region, id: string): Promise<string[] | undefined> {
  return runningInstance(region, id).then(
    () => undefined,
    (error: unknown) => {
      if (error instanceof AwsError || !(error instanceof BuildError)) throw error;
      return [error.message];
    },
  );
}

/** Only Nitro instances give the latest output. The others post theirs a few minutes after the start. */
async function consoleOf(region: Region, InstanceId: string): Promise<Transcript> {
  const latest = new GetConsoleOutputCommand({ InstanceId, Latest: true });
  const reply = await region.ec2(latest).catch(ignoring(/^UnsupportedOperation$/));
  const { Output = "" } = reply ?? (await region.ec2(new GetConsoleOutputCommand({ InstanceId })));
  return new Transcript(Buffer.from(Output, "base64").toString());
}

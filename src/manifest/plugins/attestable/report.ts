import { consoleMark, filesOfChecks, reportOnConsole } from "../../../debian/boot/probe.ts";
import type { ProbeSettings } from "../../../debian/boot/settings.ts";
import type { Transcript } from "../../../debian/boot/transcript.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { enableUnit, localUnits } from "../../tasks/system/services.ts";
import { type Measurements, measurementsFrom, registers } from "./uefi/measurements.ts";

// No test can get into the image, so the image itself says how its boot went. Others can read the console, so it gives
// verdicts and no output. The lines are those of the probe.

const program = "/usr/local/sbin/attestable-report";
const unit = `${localUnits}/attestable-report.service`;
const checksDirectory = "/usr/local/lib/launch-test";

/** User data that is exactly this starts the checks that the image holds. It is compared, and never run. */
export const launchTestRequest = "bootstrap-vz launch test";

export function launchTestOf({ manifest }: Planned): ProbeSettings {
  return (manifest.plugins.ec2_publish as { launch_test?: ProbeSettings } | undefined)?.launch_test ?? {};
}

const reportBoot = `#!/bin/sh
# Writes the boot's measurements and its failed units to the console.
say() { echo "<3>${consoleMark} $*" >/dev/kmsg; }
failed=0
fail() { say "failed $*"; failed=$((failed + 1)); }
pcr() { cat "/sys/class/tpm/tpm0/pcr-sha384/$1" 2>/dev/null || echo unknown; }

say "measured ${registers.map((name) => `$(pcr ${name.replace("PCR", "")})`).join(" ")} end"
systemctl is-system-running --wait >/dev/null
for unit in $(systemctl list-units --state=failed,auto-restart --no-legend --plain --full | cut -d' ' -f1); do
  fail "unit $unit"
done
`;

const runChecks = (count: number) => `
ask() { path=$1; shift; curl --silent --fail --noproxy '*' --max-time 5 "$@" "http://169.254.169.254/latest/$path"; }
token=$(ask api/token --retry 5 --retry-all-errors --request PUT --header "X-aws-ec2-metadata-token-ttl-seconds: 60")
if [ "$(ask user-data --header "X-aws-ec2-metadata-token: $token")" = "${launchTestRequest}" ]; then
  for number in $(seq ${count}); do
    say "waiting check $number"
    HOME=/root sh -e ${checksDirectory}/check-$number </dev/null || fail "check $number"
  done
fi
`;

export const installReport: ManifestTask = {
  name: "install-boot-report",
  description: "Letting the image report its measurements",
  phase: "system-modification",
  packages: (planned) => (launchTestOf(planned).checks?.length ? ["curl"] : []),
  async run(context) {
    const { root } = context;
    const { checks = [] } = launchTestOf(context);
    for (const [path, content] of filesOfChecks(checks, checksDirectory))
      await root.write(path, content, { mode: 0o755 });
    const script = `${reportBoot}${checks.length > 0 ? runChecks(checks.length) : ""}say "done $failed"\n`;
    await root.write(program, script, { mode: 0o755 });
    await root.write(
      unit,
      lines(
        ...["[Unit]", "Description=Report the measurements and the outcome of the boot", ""],
        ...["[Service]", `ExecStart=${program}`, ""],
        ...["[Install]", "WantedBy=multi-user.target"],
      ),
    );
    await enableUnit(root, unit);
  },
};

/** The registers as the image has read them from its TPM, once it has told. */
export function measuredOn(console: Transcript): Measurements | undefined {
  const values = /^measured (.*) end$/m.exec(reportOnConsole(console.text))?.[1]?.split(" ");
  return values && measurementsFrom((_register, index) => values[index]?.toLowerCase() ?? "unknown");
}

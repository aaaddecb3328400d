import { shellJoin } from "../../support/quote.ts";

// The shell scripts that run in the booted system. `parseProbeReport` reads what they print.

export const probeDirectory = "/etc/bootstrap-vz-probe";

const reporting = `quote() { awk '{ print "output " $0 }'; }
report() {
  echo "failed $1 $2"
  journalctl --quiet --boot --lines=15 --output=cat --unit="$2" | quote
}
`;

/** Waits for the end of the boot, reports the failed units in the order of their failures, and runs the checks. */
export function probeScript(allowedToFail: readonly string[]): string {
  // systemd turns an alias, or a name without a type, into the name under which it lists the unit.
  const allowed = `$(${shellJoin(["systemctl", "show", "--property=Id", "--", ...allowedToFail])} | sed -n 's/^Id=//p')`;
  return `${reporting}
allowed=${allowedToFail.length > 0 ? allowed : ""}
unless_allowed() { ALLOWED=" $(echo $allowed) " awk -v field="$1" '!index(ENVIRON["ALLOWED"], " " $field " ")'; }

while jobs=$(systemctl list-jobs --no-legend --full | unless_allowed 2 | grep -E ' (running|waiting) *$'); do
  echo waiting $(echo "$jobs" | awk '$4 == "running" { print $2 }')
  sleep 3
done

systemctl list-units --state=failed --no-legend --plain --full | unless_allowed 1 | while read -r unit _; do
  echo "$(systemctl show --property=InactiveEnterTimestampMonotonic -- "$unit" | cut -d= -f2) $unit"
done | sort -n | while read -r _ unit; do report unit "$unit"; done

[ ! -d ${probeDirectory}/files ] || cd ${probeDirectory}/files
number=1
while [ -e ${probeDirectory}/check-$number ]; do
  echo "waiting check $number"
  if ! HOME=/root sh -e ${probeDirectory}/check-$number >/run/probe-output 2>&1 </dev/null; then
    echo "failed check $number"
    tail -n 15 /run/probe-output | quote
  fi
  number=$((number + 1))
done
# A service that crashes and is started again never counts as failed, unless it does so many times a second.
restarts() {
  systemctl show --property=Id,NRestarts,SubState '*.service' |
    awk -v RS= -v FS='[=\\n]' '{ for (i = 1; i < NF; i += 2) value[$i] = $(i + 1) }
      value["NRestarts"] > 0 || value["SubState"] == "auto-restart" { print value["Id"], value["NRestarts"], value["SubState"] }' |
    unless_allowed 1
}
sleep 3
before=$(restarts)
[ -z "$before" ] || sleep 20
restarts | while read -r unit count state; do
  if [ "$state" != auto-restart ] && echo "$before" | grep -qF "$unit $count "; then continue; fi
  journalctl --quiet --boot --output=cat --unit="$unit" | grep -q 'Failed with result' || continue
  report restarts "$unit"
done
echo done
`;
}

/** Reports the first unit that failed. It asks the journal, because a device that never appears has no failed state. */
export const emergencyScript = `${reporting}
journalctl --sync
unit=$(journalctl --quiet --boot --output=export JOB_RESULT=failed JOB_RESULT=timeout | sed -n 's/^UNIT=//p' | head -n 1)
[ -z "$unit" ] || report unit "$unit"
`;

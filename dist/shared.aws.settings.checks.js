import {
  writeTemporaryFile
} from "./shared.support.temporary.js";
import {
  lines,
  linesOf
} from "./shared.support.text.js";
import {
  GiB,
  KiB,
  MiB
} from "./shared.support.size.js";
import {
  isUrl,
  shellJoin,
  shellQuote
} from "./shared.support.quote.js";
import {
  BuildError,
  hasCode,
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/tags.ts
var ownTagPrefix = "bootstrap-vz:";
var tagFormat = "1";
var ownTags = {
  format: `${ownTagPrefix}format`,
  /** A random id of the build that made the resource. */
  build: `${ownTagPrefix}build`,
  family: `${ownTagPrefix}family`,
  fingerprint: `${ownTagPrefix}fingerprint`,
  /** A salted hash of the image's secrets, which the fingerprint leaves out. */
  seal: `${ownTagPrefix}seal`,
  /** Set once the AMI has passed its launch test. */
  tested: `${ownTagPrefix}tested`,
  /** When the build began, which orders builds that overlap. */
  started: `${ownTagPrefix}started`,
  disk: `${ownTagPrefix}disk-sha256`,
  commit: `${ownTagPrefix}commit`,
  repository: `${ownTagPrefix}repository`,
  run: `${ownTagPrefix}run`,
  /** The id of the other account's AMI of which this one is a copy. */
  source: `${ownTagPrefix}source`,
  /** When a rollback took the AMI out of service. */
  withdrawn: `${ownTagPrefix}withdrawn`
};
var promotedTagPrefix = `${ownTagPrefix}promoted:`;
var measurementTagPrefix = `${ownTagPrefix}pcr`;
var sharedTagPrefix = "ec2:SharedTag/";
var tagLimit = 50;
var userTagLimit = 45;
function provenanceTags(startedAt, env) {
  const { GITHUB_SERVER_URL = "https://github.com", GITHUB_REPOSITORY, GITHUB_SHA, GITHUB_RUN_ID } = env;
  const tags = {
    [ownTags.started]: new Date(startedAt).toISOString(),
    [ownTags.commit]: GITHUB_SHA,
    [ownTags.repository]: GITHUB_REPOSITORY,
    [ownTags.run]: GITHUB_RUN_ID && `${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID}`
  };
  return Object.entries(tags).flatMap(([key, value]) => value ? [[key, value]] : []);
}
__name(provenanceTags, "provenanceTags");
function tagList(tags) {
  return Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
}
__name(tagList, "tagList");
function tagsWhere(tags, isWanted) {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => isWanted(key)));
}
__name(tagsWhere, "tagsWhere");
function tagRoomBeside(tags) {
  return tagLimit - Object.keys(tags).filter((key) => !key.startsWith("aws:")).length;
}
__name(tagRoomBeside, "tagRoomBeside");
function hasTag(key, value) {
  return { Name: `tag:${key}`, Values: [value] };
}
__name(hasTag, "hasTag");

// src/aws/settings/request.ts
var defaultLaunchTimeout = 600;
function copyRegions({ regions = [], optional_regions = [] }) {
  return [.../* @__PURE__ */ new Set([...regions, ...optional_regions])];
}
__name(copyRegions, "copyRegions");
var ec2Architectures = {
  amd64: "x86_64",
  arm64: "arm64",
  i386: "i386"
};
var rootDevice = "/dev/xvda";
var keyArn = /^arn:aws[a-z-]*:kms:[^:]+:\d{12}:key\//;
var awsManagedKey = /(^|:)alias\/aws\/ebs$/;
function isShared({ public: isPublic, accounts = [], organizations = [] }) {
  return isPublic === true || accounts.length + organizations.length > 0;
}
__name(isShared, "isShared");
function isTemplateId(name) {
  return /^lt-[\da-f]{8,17}$/.test(name);
}
__name(isTemplateId, "isTemplateId");

// src/aws/settings/destination.ts
import { unescape as unescapeUrl } from "node:querystring";
var host = String.raw`s3(?:[.-](?<region>[a-z]{2,4}(?:-[a-z]+)+-\d+))?\.amazonaws\.com(?:\.cn)?`;
var forms = [
  /^s3:\/\/(?<bucket>[^/]+)\/(?<key>.+)$/,
  new RegExp(`^https?://${host}/(?<bucket>[^/]+)/(?<key>.+)$`),
  new RegExp(`^https?://(?<bucket>[^/]+)\\.${host}/(?<key>.+)$`)
];
function s3ObjectOf(url) {
  const { bucket, key, region } = forms.map((form) => form.exec(url)?.groups).find(Boolean) ?? {};
  return bucket && key ? { bucket, key: url.startsWith("s3:") ? key : unescapeUrl(key), region } : void 0;
}
__name(s3ObjectOf, "s3ObjectOf");

// src/support/concurrently.ts
import { setMaxListeners } from "node:events";
async function concurrently(items, signal, work) {
  signal.throwIfAborted();
  const firstFailure = new AbortController();
  const group = AbortSignal.any([signal, firstFailure.signal]);
  setMaxListeners(0, group);
  await Promise.all(items.map((item) => work(item, group).catch((error) => firstFailure.abort(error))));
  group.throwIfAborted();
}
__name(concurrently, "concurrently");

// src/debian/boot/probe.ts
import { readFileSync } from "node:fs";
import { basename } from "node:path";

// src/host/files/script-text.ts
import { chmod, chown, readFile, stat } from "node:fs/promises";
var byteOrderMark = /^\xef\xbb\xbf/;
var largestScript = 16 * MiB;
var utf16Mark = /^(\xff\xfe|\xfe\xff)/;
function withUnixLines(script) {
  const text = script.toString("latin1").replace(byteOrderMark, "");
  return Buffer.from(savedWithCrlf(text) ? text.replace(/\r+(\n|$)/g, "$1") : text, "latin1");
}
__name(withUnixLines, "withUnixLines");
function savedWithCrlf(text) {
  return !text.includes("\0") && /^[^\n]*\r(\n|$)/.test(text);
}
__name(savedWithCrlf, "savedWithCrlf");
async function readScript({ log }, file) {
  const saved = await readFile(file);
  if (utf16Mark.test(saved.toString("latin1", 0, 2)))
    throw new BuildError(`${file} is saved as UTF-16, which no shell reads`, { fix: "save it as UTF-8" });
  const script = withUnixLines(saved);
  const index = script.includes(0) ? -1 : script.indexOf("\r\n");
  if (index >= 0) {
    const line = script.toString("latin1", 0, index).split("\n").length;
    log.warn(
      `${file}:${line} ends in CRLF and the first line does not, so the carriage return stays. Unless that is meant, save the file with LF`
    );
  }
  return script;
}
__name(readScript, "readScript");
async function unixCopyOf({ host: host2, workspace }, file) {
  const stats = await ifExists(stat(file));
  if (!stats?.isFile() || stats.size > largestScript) return void 0;
  const script = await readScript(host2, file);
  if (script.length === stats.size) return void 0;
  const copy = await writeTemporaryFile(workspace.scratch, "script", script);
  await chown(copy, stats.uid, stats.gid);
  await chmod(copy, stats.mode);
  return copy;
}
__name(unixCopyOf, "unixCopyOf");
async function withUnixScript(context, file, work) {
  const { host: host2 } = context;
  const copy = file && await unixCopyOf(context, file);
  if (!copy) return work();
  await host2.exec(["mount", "--bind", copy, file]);
  await work().finally(() => host2.exec(["umount", "--lazy", file], { signal: new AbortController().signal }));
}
__name(withUnixScript, "withUnixScript");
function interpreterOf(firstLine, path) {
  if (!firstLine.startsWith("#!")) return { argv: ["bash", "-eE", "-o", "pipefail", path], isBash: true };
  const [, shell, rest = ""] = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?)?(?:\S*\/)?(bash|dash|sh)(\s.*)?$/.exec(firstLine) ?? [];
  if (shell === void 0) return { argv: [path], isBash: false };
  const flags = rest.split(/\s+/).filter((word) => !/^-{0,2}$/.test(word));
  return { argv: [shell, ...flags, shell === "bash" ? "-eE" : "-e", path], isBash: shell === "bash" };
}
__name(interpreterOf, "interpreterOf");

// src/debian/boot/probe-script.ts
var probeDirectory = "/etc/bootstrap-vz-probe";
var reporting = `quote() { awk '{ print "output " $0 }'; }
report() {
  echo "failed $1 $2"
  journalctl --quiet --boot --lines=15 --output=cat --unit="$2" | quote
}
`;
function probeScript(allowedToFail) {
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
__name(probeScript, "probeScript");
var emergencyScript = `${reporting}
journalctl --sync
unit=$(journalctl --quiet --boot --output=export JOB_RESULT=failed JOB_RESULT=timeout | sed -n 's/^UNIT=//p' | head -n 1)
[ -z "$unit" ] || report unit "$unit"
`;

// src/debian/boot/probe.ts
var probePort = "bootstrap-vz.probe";
var checkFilesDirectory = `${probeDirectory}/files`;
var probeUnit = "bootstrap-vz-probe.service";
var consoleMark = "bootstrap-vz probe:";
async function installProbe(root, { checks = [], allow_failed = [] }) {
  const toPort = lines(
    `until [ -e /dev/virtio-ports/${probePort} ]; do sleep 1; done`,
    `exec >/dev/virtio-ports/${probePort} 2>&1`
  );
  const files = [
    [`${probeDirectory}/probe`, toPort + probeScript(allow_failed)],
    [`${probeDirectory}/emergency`, toConsole(emergencyScript)],
    ...filesOfChecks(checks)
  ];
  for (const [path, content] of files) await root.write(path, content, { mode: 493 });
  await addUnit(root, probeUnit, "basic.target", ["[Service]", `ExecStart=/bin/sh ${probeDirectory}/probe`]);
  await addUnit(root, "bootstrap-vz-emergency.service", "emergency.target", [
    ...["DefaultDependencies=no", "Before=emergency.service"],
    ...["[Service]", "Type=oneshot", "TimeoutStartSec=30", `ExecStart=-/bin/sh ${probeDirectory}/emergency`]
  ]);
}
__name(installProbe, "installProbe");
async function addUnit(root, unit, wantedBy, settings) {
  await root.write(`/etc/systemd/system/${unit}`, lines("[Unit]", "Description=Boot test", ...settings));
  await root.symlink(`../${unit}`, `/etc/systemd/system/${wantedBy}.wants/${unit}`);
}
__name(addUnit, "addUnit");
function filesOfChecks(checks, directory = probeDirectory) {
  return checks.flatMap((check, index) => filesOfCheck(check, `${directory}/check-${index + 1}`));
}
__name(filesOfChecks, "filesOfChecks");
function filesOfCheck(check, path) {
  if (typeof check === "string") return [[path, lines(check)]];
  const script = `${path}-${basename(check.file)}`;
  const content = withUnixLines(readFileSync(check.file));
  const { argv } = interpreterOf(content.toString().split("\n", 1)[0] ?? "", script);
  return [
    [path, lines(shellJoin(["exec", ...argv]))],
    [script, content]
  ];
}
__name(filesOfCheck, "filesOfCheck");
function toConsole(script) {
  return `say() { printf '<2>${consoleMark} %.500s\\n' "$1" >/dev/kmsg; }
failed=0
{
${script}} 2>&1 | while IFS= read -r line; do
  case $line in
    done) for round in $(seq 30); do say "done $failed"; sleep 10; done; break ;;
    failed\\ *) failed=$((failed + 1)) ;;
  esac
  say "$line"
done
`;
}
__name(toConsole, "toConsole");
function probeUserData(checks, powerOffAfterMinutes, allowedToFail = []) {
  const probe = [`${probeDirectory}/probe`, toConsole(probeScript(allowedToFail))];
  return lines(
    "#!/bin/sh -e",
    `mkdir -p ${probeDirectory}`,
    ...[probe, ...filesOfChecks(checks)].map(
      ([path, content]) => `${shellJoin(["printf", "%s", content.toString()])} >${shellQuote(path)}`
    ),
    `chmod +x ${probeDirectory}/*`,
    `systemd-run --no-block --unit=${probeUnit} /bin/sh ${probeDirectory}/probe`,
    `systemd-run --no-block --on-active=${powerOffAfterMinutes}min systemctl poweroff`
  );
}
__name(probeUserData, "probeUserData");
function reportOnConsole(console) {
  return lines(...linesOf(console).flatMap((line) => line.split(`${consoleMark} `).slice(1, 2)));
}
__name(reportOnConsole, "reportOnConsole");
function describeFailures({ failures }, checks = []) {
  return failures.map(({ what, output }) => {
    const check = checks[Number(what.replace("check ", "")) - 1];
    const subject = check ? `${what} (${typeof check === "string" ? check.trim() : basename(check.file)})` : what;
    const verdict = what.startsWith("restarts ") ? `${what.replace("restarts", "unit")} keeps restarting` : `${subject} failed`;
    return [verdict, ...output.map((line) => `    ${line}`)].join("\n");
  });
}
__name(describeFailures, "describeFailures");
function parseProbeReport(text) {
  const failures = [];
  let waitingFor = "";
  const entries = linesOf(text).map((line) => line.split(/ (.*)/s, 2));
  for (const [kind, rest = ""] of entries) {
    if (kind === "waiting") waitingFor = rest;
    if (kind === "failed") failures.push({ what: rest, output: [] });
    if (kind === "output") failures.at(-1)?.output.push(rest);
  }
  const counts = entries.map(([kind, rest = ""]) => kind === "done" && Number.parseInt(rest, 10) || 0);
  if (failures.length < Math.max(0, ...counts))
    failures.push({ what: "a unit or check whose line on the console is garbled", output: [] });
  return { done: entries.some(([kind]) => kind === "done"), waitingFor, failures };
}
__name(parseProbeReport, "parseProbeReport");

// src/support/access.ts
import { accessSync, constants, existsSync, statSync } from "node:fs";
function mayExist(path) {
  const fault = faultOf(path, constants.F_OK);
  return fault === void 0 || hasCode(fault, "EACCES");
}
__name(mayExist, "mayExist");
function isDirectory(path) {
  return existsSync(path) && statSync(path).isDirectory();
}
__name(isDirectory, "isDirectory");
function isForbidden(path) {
  return hasCode(faultOf(path, constants.R_OK), "EACCES");
}
__name(isForbidden, "isForbidden");
var forbiddenFix = "give your user the right to read it, or run the command with sudo";
function faultOf(path, mode) {
  try {
    return accessSync(path, mode);
  } catch (error) {
    return error;
  }
}
__name(faultOf, "faultOf");

// src/aws/settings/checks.ts
import { existsSync as existsSync2 } from "node:fs";
import { basename as basename2 } from "node:path";
var userDataLimit = 16 * KiB;
var descriptionLimit = 255;
var tagKeyLimit = 127;
var tagValueLimit = 255;
var parameterName = /^(?!\/?(aws|ssm))([\w.-]+|(\/[\w.-]+){1,15})$/i;
var volumeTypes = {
  gp2: { gibibytes: [1, 16384] },
  gp3: { gibibytes: [1, 65536], iops: [3e3, 8e4] },
  io1: { gibibytes: [4, 16384], iops: [100, 64e3] },
  io2: { gibibytes: [4, 65536], iops: [100, 256e3] },
  st1: { gibibytes: [125, 16384] },
  sc1: { gibibytes: [125, 16384] },
  standard: { gibibytes: [1, 1024] }
};
function checkAmiRequest(request, report) {
  const { name, tags, provider, publish } = request;
  checkName(name, report);
  checkDescription(provider.description ?? "", report);
  checkTags(tags, ["tags"], report);
  if (publish.snapshot_tags) checkTags(publish.snapshot_tags, ["publish", "snapshot_tags"], report, tags);
  checkEncryption(request, report);
  checkBlockDevices(publish.block_devices ?? [], report);
  checkRollout(request, report);
  const { "access-key": accessKey, "secret-key": secretKey } = provider.credentials ?? {};
  if (accessKey === void 0 !== (secretKey === void 0)) {
    report(["provider", "credentials"], "access-key and secret-key only work as a pair", "give both, or neither");
  }
  if (publish.tpm && request.bootMode === "bios") {
    report(["publish", "tpm"], "a TPM needs an image that boots with UEFI", "use grub on a gpt table, or remove tpm");
  }
  if (publish.public && (publish.deprecate_after_days ?? 0) > 729) {
    report(["publish", "deprecate_after_days"], "a public AMI is deprecated within two years", "write at most 729");
  }
  if (publish.ssm_parameter !== void 0 && !parameterName.test(publish.ssm_parameter)) {
    report(
      ["publish", "ssm_parameter"],
      `AWS would refuse the parameter name "${publish.ssm_parameter}"`,
      "write a path such as /images/debian, of letters, digits and _.- that starts with neither aws nor ssm"
    );
  }
  if (publish.manifest_url !== void 0 && isUrl(publish.manifest_url) && !s3ObjectOf(publish.manifest_url)) {
    report(["publish", "manifest_url"], "the URL names no object in S3", "write a path, or s3://BUCKET/KEY");
  }
  if (publish.retention && !/^[\w./@+-]{1,255}$/.test(publish.retention.family)) {
    const problem = `"${publish.retention.family}" cannot name a family`;
    report(["publish", "retention", "family"], problem, "use up to 255 letters, digits and _./@+-");
  }
}
__name(checkAmiRequest, "checkAmiRequest");
function checkRollout({ provider, publish, tags }, report) {
  const { retention, launch_test, launch_templates = [], optional_regions = [], snapshot_tags } = publish;
  if (retention && retention.keep === void 0 && retention.keep_days === void 0) {
    report(["publish", "retention"], "retention does not say which AMIs stay", "add keep, keep_days or both");
  }
  for (const [index, region] of optional_regions.entries()) {
    if (region !== provider.region && !publish.regions?.includes(region)) continue;
    report(["publish", "optional_regions", index], `${region} is a required region too`, "list it in one place only");
  }
  for (const [index, { name, region }] of launch_templates.entries()) {
    const fault = /* @__PURE__ */ __name((problem, fix) => report(["publish", "launch_templates", index], problem, fix), "fault");
    if (launch_templates.findIndex((other) => other.name === name && other.region === region) < index)
      fault(`${name} is listed twice`, "remove one");
    if (region && provider.region && ![provider.region, ...copyRegions(publish)].includes(region))
      fault(`${region} gets no copy`, "add it to regions");
  }
  if (!launch_test) return;
  if (Object.keys({ ...tags, ...snapshot_tags }).length === userTagLimit) {
    report(["tags"], "the launch test needs room for a tag of its own", `use at most ${userTagLimit - 1}`);
  }
  checkProbe(launch_test, report);
}
__name(checkRollout, "checkRollout");
function checkProbe({ checks = [], allow_failed }, report) {
  const at = ["publish", "launch_test", "checks"];
  const readable = checks.filter((check, index) => {
    if (typeof check === "string") return true;
    if (!isDirectory(check.file)) return existsSync2(check.file) && !isForbidden(check.file);
    report([...at, index, "file"], `${basename2(check.file)} is a directory`, "list each script in it");
    return false;
  });
  if (Buffer.byteLength(probeUserData(readable, 999, allow_failed)) <= userDataLimit) return;
  report(
    at,
    "the checks do not fit into EC2's 16 KiB of user data",
    "put them into a script in the image, and call that"
  );
}
__name(checkProbe, "checkProbe");
function checkPublicVolumes({ publish }, report) {
  for (const [index, { device, encrypted }] of (publish.block_devices ?? []).entries()) {
    if (!publish.public || !encrypted) continue;
    report(
      ["publish", "block_devices", index],
      `an AMI cannot be public while ${device} is encrypted`,
      "remove encrypted, or share the AMI with accounts"
    );
  }
}
__name(checkPublicVolumes, "checkPublicVolumes");
function checkUploadKey({ provider: { kms_key_id } }, report) {
  if (kms_key_id === void 0 || keyArn.test(kms_key_id)) return;
  report(
    ["provider", "kms_key_id"],
    "a direct upload needs the key's ARN, not its id or an alias",
    "write it as arn:aws:kms:REGION:ACCOUNT:key/ID"
  );
}
__name(checkUploadKey, "checkUploadKey");
function checkName(name, report) {
  const refused = [...new Set(name.match(/[^\w ()[\]./'@-]/gu))];
  if (refused.length > 0) {
    const problem = `AWS would refuse the AMI name "${name}", because it holds ${refused.map((each) => JSON.stringify(each)).join(", ")}`;
    report(["name"], problem, "use only letters, digits, spaces and ()[]./-'@_");
  } else if (name.length < 3 || name.length > 128) {
    report(["name"], `AWS would refuse an AMI name of ${name.length} characters`, "use 3 to 128 characters");
  }
}
__name(checkName, "checkName");
function checkDescription(description, report) {
  const path = ["provider", "description"];
  const [foreign] = description.match(new RegExp("\\P{ASCII}", "u")) ?? [];
  if (foreign) report(path, `AWS would refuse the description, because it holds "${foreign}"`, "use only ASCII");
  if (description.length > descriptionLimit) {
    report(path, `the description is longer than ${descriptionLimit} characters`, "shorten it");
  }
}
__name(checkDescription, "checkDescription");
function checkTags(tags, path, report, inherited = {}) {
  if (Object.keys({ ...inherited, ...tags }).length > userTagLimit) {
    report(path, "there are more tags than AWS allows beside those of bootstrap-vz", `use at most ${userTagLimit}`);
  }
  for (const [key, value] of Object.entries(tags)) {
    const reserved = ["aws:", ownTagPrefix].find((prefix) => key.toLowerCase().startsWith(prefix));
    const fault = /* @__PURE__ */ __name((problem, fix) => report([...path, key], problem, fix), "fault");
    if (reserved) fault(`tags that start with ${reserved} are reserved`, "rename the tag");
    if (!key || key.length > tagKeyLimit) fault(`a tag's key has 1 to ${tagKeyLimit} characters`, "rename the tag");
    if (value.length > tagValueLimit) fault(`a tag's value has at most ${tagValueLimit} characters`, "shorten it");
  }
}
__name(checkTags, "checkTags");
function checkEncryption({ provider, publish }, report) {
  const keys = Object.entries(publish.kms_key_ids ?? {});
  const isUnderManagedKey = provider.encrypted && provider.kms_key_id === void 0 || [provider.kms_key_id ?? "", ...keys.map(([, key]) => key)].some((key) => awsManagedKey.test(key));
  if (provider.kms_key_id !== void 0 && !provider.encrypted) {
    report(["provider", "kms_key_id"], "kms_key_id has no effect without encryption", "add encrypted: true");
  }
  if (publish.public && (provider.encrypted || keys.length > 0)) {
    report(["publish", "public"], "an encrypted AMI cannot be public", "share it with accounts, or do not encrypt it");
  } else if (isShared(publish) && isUnderManagedKey) {
    const path = provider.encrypted ? ["provider", "encrypted"] : ["publish", "kms_key_ids"];
    const fix = "in kms_key_id and kms_key_ids, name keys of your own that the other accounts may use";
    report(path, "an AMI under the AWS-managed key cannot be shared", fix);
  }
  for (const [region, key] of keys) {
    const path = ["publish", "kms_key_ids", region];
    const keyRegion = regionOfKey(key) ?? region;
    if (!copyRegions(publish).includes(region))
      report(path, `${region} gets no copy`, "add it to regions, or remove its key");
    if (keyRegion !== region) report(path, `the key for ${region} is in ${keyRegion}`, `name a key in ${region}`);
  }
}
__name(checkEncryption, "checkEncryption");
function regionOfKey(key) {
  return key.startsWith("arn:") ? key.split(":")[3] : void 0;
}
__name(regionOfKey, "regionOfKey");
function checkBlockDevices(devices, report) {
  const pointOf = /* @__PURE__ */ __name((device) => device.replace(/^\/dev\/(sd|xvd)/, ""), "pointOf");
  const taken = /* @__PURE__ */ new Set([pointOf(rootDevice)]);
  for (const [index, { device, instance_store, ...volume }] of devices.entries()) {
    const fault = /* @__PURE__ */ __name((problem, fix) => report(["publish", "block_devices", index], problem, fix), "fault");
    const { size, type = "gp3", iops, throughput } = volume;
    if (taken.has(pointOf(device))) fault(`${device} is mapped already`, "choose another name, such as /dev/sdf");
    taken.add(pointOf(device));
    if (instance_store !== void 0) {
      if (Object.keys(volume).length > 0) fault("an instance store takes no EBS settings", "remove one or the other");
      continue;
    }
    const allowed = volumeTypes[type];
    const checkBounds = /* @__PURE__ */ __name((value, [least, most], unit) => {
      if (value < least || value > most)
        fault(`${type} has ${least} to ${most} ${unit}`, "change the value or the type");
    }, "checkBounds");
    if (!size || size % GiB !== 0) fault(`${device} needs a size in whole GiB`, "write a size such as 10GiB");
    else checkBounds(size / GiB, allowed.gibibytes, "GiB");
    if (throughput !== void 0 && type !== "gp3") fault("only gp3 takes a throughput", "remove it, or use gp3");
    if (iops === void 0) {
      if (type.startsWith("io")) fault(`${type} needs iops`, "add iops");
    } else if (allowed.iops) checkBounds(iops, allowed.iops, "IOPS");
    else fault(`${type} takes no iops`, "remove it, or use gp3");
  }
}
__name(checkBlockDevices, "checkBlockDevices");

export {
  defaultLaunchTimeout,
  copyRegions,
  ec2Architectures,
  rootDevice,
  keyArn,
  awsManagedKey,
  isShared,
  isTemplateId,
  ownTagPrefix,
  tagFormat,
  ownTags,
  promotedTagPrefix,
  measurementTagPrefix,
  sharedTagPrefix,
  userTagLimit,
  provenanceTags,
  tagList,
  tagsWhere,
  tagRoomBeside,
  hasTag,
  s3ObjectOf,
  concurrently,
  withUnixLines,
  readScript,
  unixCopyOf,
  withUnixScript,
  interpreterOf,
  probePort,
  checkFilesDirectory,
  consoleMark,
  installProbe,
  filesOfChecks,
  probeUserData,
  reportOnConsole,
  describeFailures,
  parseProbeReport,
  mayExist,
  isDirectory,
  isForbidden,
  forbiddenFix,
  checkAmiRequest,
  checkPublicVolumes,
  checkUploadKey,
  checkTags,
  regionOfKey
};

import {
  seriesLabel
} from "./shared.aws.settings.series-label.js";
import {
  isOnEc2
} from "./shared.debian.bootstrap.default-mirror.js";
import {
  cleanUpRun
} from "./shared.aws.rollback.cleanup.js";
import {
  lockRun
} from "./shared.worker.run-lock.js";
import {
  UndoStack
} from "./shared.engine.undo.js";
import {
  secretsIn,
  userJournalDirectory,
  workerEnvironment
} from "./shared.worker.environment.js";
import {
  Journal
} from "./shared.engine.journal.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  State,
  Workspace,
  adoptionTasks,
  checkRegions,
  connectToAws,
  copyAmi,
  loadAws,
  publicationSlot,
  removeOldAmis,
  slot
} from "./shared.engine.as-user.js";
import {
  labelOf
} from "./shared.engine.request.js";
import {
  copyRegions,
  ownTags
} from "./shared.aws.settings.checks.js";
import {
  dayMs,
  minuteMs
} from "./shared.support.time.js";
import {
  Redactor
} from "./shared.support.redact.js";
import {
  digestOf
} from "./shared.support.json.js";
import {
  eventLog,
  plannedTask,
  summaryOf
} from "./shared.engine.events.js";
import {
  Host
} from "./shared.host.sudo.js";
import {
  BuildError,
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/lifecycle/wording.ts
var imageColumns = ["Region", "AMI", "Name", "Age", "Commit", "State", "Pointed at or used by"];
function imageRow(ami) {
  const { region, id, name, createdAt, commit = "", sharedWith, pointers, usedBy } = ami;
  const states = [
    ami.withdrawn && "withdrawn",
    ami.tested && "tested",
    ami.promotedTo.length > 0 && "promoted",
    sharedWith?.length && (sharedWith.includes("all") ? "public" : "shared"),
    pointers.length + (usedBy?.length ?? 0) > 0 && "in use"
  ];
  const users = [...pointers, ...usedBy ?? []];
  return [region, id, name, ageOf(createdAt), commit.slice(0, 7), states.filter(Boolean).join(", "), users.join(", ")];
}
__name(imageRow, "imageRow");
function ageOf(time) {
  const hours = Math.max(0, Math.floor((Date.now() - Date.parse(time)) / (60 * minuteMs)));
  return hours < 72 ? `${hours} h` : `${Math.floor(hours / 24)} d`;
}
__name(ageOf, "ageOf");
var moveColumns = ["Region", "Pointer", "From", "To"];
function moveRows({ moves = [] }) {
  return moves.map(({ region, pointer, from = "nothing", to = "a new copy" }) => [region, pointer, from, to]);
}
__name(moveRows, "moveRows");
function describeResult(result) {
  const { command, name, dryRun, changed, images = [], copiedTo = [], withdrawnAmis = {} } = result;
  if (command === "images")
    return `${images.length === 0 ? "No" : images.length} AMI${images.length === 1 ? "" : "s"}.`;
  if (!changed) return `Nothing to change: ${name} is in service already.`;
  const verbs = dryRun ? { promote: "Would promote", rollback: "Would roll back to", copy: "Would copy", withdraw: "Would withdraw" } : { promote: "Promoted", rollback: "Rolled back to", copy: "Copied", withdraw: "Withdrew" };
  const withdrawn = Object.values(withdrawnAmis);
  return [
    `${verbs[command]} ${name}.`,
    ...copiedTo.length > 0 ? [`${verbs.copy} it to ${copiedTo.join(", ")}.`] : [],
    ...withdrawn.length > 0 ? [`${verbs.withdraw} ${withdrawn.join(", ")}.`] : [],
    ...withdrawn.length > 0 && !dryRun ? [`To undo that, roll back to ${withdrawn[0]}.`] : []
  ].join(" ");
}
__name(describeResult, "describeResult");

// src/aws/lifecycle/reference.ts
var byId = /^(?:(?<region>[a-z]{2,4}(?:-[a-z]+)+-\d+):)?(?<id>ami-[\da-f]{8}(?:[\da-f]{9})?)$/;
var byParameter = /^resolve:ssm:(?<parameter>(?:arn:[\w-]+:ssm:(?<region>[\w-]+):\d{12}:parameter)?[\w./-]+(?::[\w.-]+)?)$/;
function parseAmiReference(text) {
  const { id, parameter, region } = (byId.exec(text) ?? byParameter.exec(text))?.groups ?? {};
  if (id) return { id, region };
  if (parameter) return { parameter, region };
  throw InputError.of(
    `"${text}" names no AMI`,
    "write an id such as ami-0123456789abcdef0, REGION:ID, or resolve:ssm:NAME for the AMI that a parameter holds"
  );
}
__name(parseAmiReference, "parseAmiReference");

// src/aws/lifecycle/plans.ts
var choiceSlot = slot("chosen AMI");
function planCommand(request, { command, ami, timeouts }) {
  const reference = ami === void 0 ? void 0 : parseAmiReference(ami);
  const { launch_test, ...settings } = request.publish;
  const connect = /* @__PURE__ */ __name((publish2) => connectToAws({ ...request, publish: publish2, launch: void 0 }, { uploads: false, timeouts }), "connect");
  if (command === "images") return { looking: [connect(settings), listAmis], changing: [] };
  if (command === "promote") {
    if (!reference) throw InputError.of("promote needs the AMI that it is to publish", "name it with --ami");
    const find2 = choosing(
      "find-ami",
      "Looking for the AMI",
      async (publication) => (await loadAws()).choosePromoted(publication, reference, { mustBeTested: launch_test !== void 0 })
    );
    const changing2 = [marking("mark-promoted", "Marking the AMIs as promoted"), ...adoptionTasks(settings)];
    return { looking: [connect(settings), find2, checkRegions], changing: changing2 };
  }
  const publish = { ...settings, regions: copyRegions(settings), optional_regions: [] };
  const find = choosing(
    "find-previous-ami",
    "Looking for the AMI to go back to",
    async (publication) => (await loadAws()).choosePrevious(publication, reference)
  );
  const pointing = adoptionTasks(publish).filter((task) => task !== copyAmi && task !== removeOldAmis);
  const changing = [copyAmi, marking("mark-withdrawn", "Marking what is withdrawn"), ...pointing];
  return { looking: [connect(publish), find, checkRegions], changing };
}
__name(planCommand, "planCommand");
function reportChanges({ state, result }) {
  if (result.command === "images") return;
  const { marks, pointers } = state.get(choiceSlot);
  const isReached = /* @__PURE__ */ __name((region) => !(region in (result.failedRegions ?? {})), "isReached");
  result.copiedTo = result.copiedTo?.filter(isReached) ?? [];
  result.moves = pointers.map(({ region, label, ami }) => ({ region, pointer: label, from: ami, to: result.amis[region] })).filter(({ region, from, to }) => isReached(region) && (to === void 0 || from !== to));
  const withdrawn = marks.filter(({ changes }) => changes[ownTags.withdrawn]);
  if (result.command === "rollback")
    result.withdrawnAmis = Object.fromEntries(withdrawn.map(({ region, image }) => [region.name, image.id]));
  result.changed = marks.length + result.copiedTo.length + result.moves.length > 0;
}
__name(reportChanges, "reportChanges");
var listAmis = {
  name: "list-amis",
  description: "Listing the AMIs",
  phase: "preparation",
  async run({ state, result }) {
    result.images = await (await loadAws()).listImages(state.get(publicationSlot));
  }
};
function choosing(name, description, choose) {
  const run = /* @__PURE__ */ __name(async ({ state, result }) => {
    const publication = state.get(publicationSlot);
    state.set(choiceSlot, await choose(publication));
    result.copiedTo = publication.regionsWithoutImage.map((region) => region.name);
  }, "run");
  return { name, description, phase: "preparation", run };
}
__name(choosing, "choosing");
function marking(name, description) {
  const run = /* @__PURE__ */ __name(async ({ state }) => (await loadAws()).applyMarks(state.get(publicationSlot), state.get(choiceSlot).marks), "run");
  return { name, description, phase: "image-registration", run };
}
__name(marking, "marking");

// src/planning/ami.ts
var everyFieldMs = 400 * dayMs + (13 * 60 + 31.5) * minuteMs;
async function planAmi(request) {
  const planAt = /* @__PURE__ */ __name((startedAt) => planRequest({ ...request, startedAt, lock: void 0 }, void 0, { withoutFiles: true }), "planAt");
  const plan = await planAt(request.startedAt);
  if (!plan.ami) return void 0;
  const earlierWords = wordsOf((await planAt(request.startedAt - everyFieldMs)).ami?.name ?? "");
  const words = wordsOf(plan.ami.name).map((word, index) => word === earlierWords[index] ? word : "*");
  return { ...plan, ami: { ...plan.ami, namePattern: words.join("") } };
}
__name(planAmi, "planAmi");
function wordsOf(name) {
  return name.match(/\d+|[A-Za-z]+|./g) ?? [];
}
__name(wordsOf, "wordsOf");

// src/worker/amis.ts
async function planAmiJobs(requests, settings) {
  const onEc2 = await isOnEc2();
  const { AWS_PROFILE, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const jobs = [];
  for (const request of requests) {
    const { ami, inputs } = await planAmi(request) ?? {};
    if (!ami || !inputs) continue;
    const { profile = AWS_PROFILE, region = AWS_REGION || AWS_DEFAULT_REGION } = ami.provider;
    const runId = digestOf([seriesLabel(ami), profile ?? "", region ?? ""]).slice(0, 16);
    const plan = planCommand({ ...ami, onEc2 }, settings);
    jobs.push({ ...settings, label: labelOf(request), runId, plan, secrets: inputs.secrets });
  }
  if (jobs.length === 0) {
    const files = [...new Set(requests.map(({ file }) => file))].join(" or ");
    throw InputError.of(`no AMI is published by ${files}`, "name a manifest whose provider is ec2, and let it publish");
  }
  if (settings.ami !== void 0 && jobs.length > 1) {
    const labels = jobs.map(({ label }) => label).join(", ");
    throw InputError.of(`one AMI is named for several images: ${labels}`, "name one manifest, and one --target");
  }
  return jobs;
}
__name(planAmiJobs, "planAmiJobs");
async function runAmiJob(job, { signal, onEvent }) {
  const { command, dryRun, runId, plan } = job;
  const redactor = new Redactor();
  redactor.add([...job.secrets, ...secretsIn(workerEnvironment())]);
  const emit = /* @__PURE__ */ __name((event) => onEvent(redactor.redact(event)), "emit");
  const log = eventLog(emit);
  const host = new Host(log, signal);
  const tasks = [...plan.looking, ...plan.changing].map(plannedTask);
  const result = { command, name: "", dryRun, changed: false, tasks, artifacts: [], cache: [], amis: {} };
  const context = {
    ...{ log, signal, result, undo: new UndoStack(), state: new State() },
    journal: new Journal(userJournalDirectory(), runId),
    workspace: new Workspace(host, process.cwd(), runId, result.artifacts)
  };
  const changing = dryRun ? [] : plan.changing;
  let failure;
  try {
    if (changing.length > 0) await takeOverJournal(job, context, host);
    await runTasks([...plan.looking, ...changing], context, emit);
    reportChanges(context);
  } catch (error) {
    if (error instanceof Error && error.stack) log.debug(error.stack);
    const task = tasks.find(({ status }) => status === "failed")?.name;
    const cancelled = { kind: "cancelled", problem: `${command} was cancelled` };
    failure = redactor.redact({ ...signal.aborted ? cancelled : describeFailure(error), task });
  }
  const leftBehind = await context.undo.unwind(failure ? "failed" : "succeeded", log);
  if (leftBehind.length > 0) log.warn("not all of it could be taken back\n  fix: run bootstrap-vz cleanup");
  return failure ? { result: { ...result, amis: {} }, failure } : { result };
}
__name(runAmiJob, "runAmiJob");
async function takeOverJournal({ runId, label }, { undo, signal }, host) {
  const directory = userJournalDirectory();
  const unlock = await lockRun(directory, runId);
  if (!unlock) throw new BuildError(`another command is changing the AMIs of ${label}`, { fix: "wait for it to end" });
  undo.add("unlock the journal", unlock);
  const faults = await cleanUpRun(host, directory, runId, signal);
  if (faults.length > 0) throw new BuildError(faults.join("\n"), { fix: "remove the cause, and try again" });
}
__name(takeOverJournal, "takeOverJournal");
async function runTasks(tasks, context, emit) {
  for (const [index, task] of tasks.entries()) {
    context.signal.throwIfAborted();
    emit({ type: "task-started", task: summaryOf(task) });
    const started = performance.now();
    const [outcome] = await Promise.allSettled([task.run(context)]);
    const status = outcome.status === "fulfilled" ? "done" : "failed";
    const seconds = Math.round(performance.now() - started) / 1e3;
    context.result.tasks[index] = { ...plannedTask(task), status, seconds };
    emit({ type: "task-ended", task: { ...summaryOf(task), status, seconds } });
    if (outcome.status === "rejected") throw outcome.reason;
  }
}
__name(runTasks, "runTasks");

export {
  imageColumns,
  imageRow,
  moveColumns,
  moveRows,
  describeResult,
  planAmiJobs,
  runAmiJob
};

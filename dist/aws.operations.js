import {
  defaultTimeouts
} from "./shared.aws.calls.timeouts.js";
import {
  identifyInstance
} from "./shared.aws.calls.metadata.js";
import {
  Transcript,
  awsManagedKey,
  blocksOf,
  concurrently,
  copyRegions,
  defaultLaunchTimeout,
  describeFailures,
  hasTag,
  isShared,
  isTemplateId,
  keyArn,
  ownTags,
  parseProbeReport,
  probeUserData,
  provenanceTags,
  regionOfKey,
  reportOnConsole,
  rootDevice,
  s3ObjectOf,
  tagFormat,
  tagList,
  userTagLimit
} from "./shared.debian.boot.transcript.js";
import {
  dayMs,
  minuteMs
} from "./shared.support.time.js";
import {
  lines
} from "./shared.support.text.js";
import {
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  GiB,
  KiB,
  formatSize
} from "./shared.support.size.js";
import "./shared.support.quote.js";
import {
  BuildError,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/calls/account.ts
import { EC2Client } from "./vendor/aws-sdk.js";

// src/aws/calls/deadline.ts
async function withDeadline(limitMs, signal, work) {
  signal?.throwIfAborted();
  const attempt = new AbortController();
  const abandoned = new Promise(
    (_, reject) => attempt.signal.addEventListener("abort", () => reject(attempt.signal.reason))
  );
  const cancel = /* @__PURE__ */ __name(() => attempt.abort(signal?.reason), "cancel");
  const timer = setTimeout(() => attempt.abort(new Error(`no answer within ${limitMs / 1e3} s`)), limitMs);
  signal?.addEventListener("abort", cancel);
  try {
    return await Promise.race([abandoned, work(attempt.signal)]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
  }
}
__name(withDeadline, "withDeadline");

// src/aws/calls/transport.ts
import { NodeHttpHandler } from "./vendor/aws-sdk.js";
import { HttpsProxyAgent } from "./vendor/https-proxy-agent.js";
var pooled = { keepAlive: true, maxSockets: 64 };
var Transport = class {
  static {
    __name(this, "Transport");
  }
  #direct = new NodeHttpHandler({ httpAgent: pooled, httpsAgent: pooled });
  #proxied;
  #exceptions;
  constructor(env = process.env) {
    const proxy = env.https_proxy || env.HTTPS_PROXY;
    const agent = proxy ? new HttpsProxyAgent(proxy.includes("://") ? proxy : `http://${proxy}`, pooled) : void 0;
    this.#proxied = agent && new NodeHttpHandler({ httpsAgent: agent });
    this.#exceptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().match(/[^\s,]+/g) ?? [];
  }
  handle = /* @__PURE__ */ __name((request, options) => {
    const isExempt = /* @__PURE__ */ __name((entry) => entry === "*" || `.${request.hostname}`.endsWith(`.${entry.replace(/^\*?\./, "").replace(/:\d+$/, "")}`), "isExempt");
    const proxied = request.protocol === "https:" && !this.#exceptions.some(isExempt) ? this.#proxied : void 0;
    return (proxied ?? this.#direct).handle(request, options);
  }, "handle");
  close() {
    this.#direct.destroy();
    this.#proxied?.destroy();
  }
};

// src/aws/calls/account.ts
var Account = class {
  static {
    __name(this, "Account");
  }
  access;
  #transport = new Transport();
  #requestHandler = { handle: this.#transport.handle };
  #clients = /* @__PURE__ */ new Map();
  /** A client that sends nothing. It holds the SDK's credential chain, so that all clients share one. */
  #chain;
  constructor(access) {
    this.access = access;
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
    if (!access.onEc2) process.env.AWS_EC2_METADATA_DISABLED = "true";
  }
  get profile() {
    return this.access.profile ?? this.access.credentials?.profile;
  }
  async defaultRegion() {
    const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
    try {
      return AWS_REGION || AWS_DEFAULT_REGION || await this.#config.region();
    } catch (cause) {
      throw new BuildError("no AWS region is set", { fix: "set AWS_REGION, or the region key in the file", cause });
    }
  }
  /** The credential chain may ask STS or run a program, and has no time limit of its own. */
  async requireCredentials(limitMs, signal) {
    try {
      await withDeadline(limitMs, signal, () => this.#config.credentials());
    } catch (cause) {
      throw new BuildError(`no AWS credentials were found: ${messageOf(cause)}`, {
        fix: "run aws-actions/configure-aws-credentials first, set AWS_PROFILE or the AWS keys, or use --no-publish",
        cause
      });
    }
  }
  /** Makes the next call go through the credential chain anew. */
  forgetCredentials() {
    this.#chain = void 0;
    this.#clients.clear();
  }
  client(Kind, region) {
    const key = `${Kind.name} ${region}`;
    if (!this.#clients.has(key)) {
      const settings = { region, maxAttempts: 1, requestHandler: this.#requestHandler };
      this.#clients.set(key, new Kind({ ...settings, credentials: this.#config.credentials }));
    }
    return this.#clients.get(key);
  }
  close() {
    this.#transport.close();
  }
  get #config() {
    const { profile } = this;
    const credentials = fixedCredentials(this.access, profile);
    const { region } = this.access;
    const settings = { requestHandler: this.#requestHandler, ignoreCache: true, ...region && { region } };
    this.#chain ??= new EC2Client({ ...settings, ...profile && { profile }, ...credentials && { credentials } });
    return this.#chain.config;
  }
};
function fixedCredentials({ credentials = {} }, profile) {
  const { AWS_ACCESS_KEY, AWS_SECRET_KEY } = profile ? {} : process.env;
  const { "access-key": accessKeyId = AWS_ACCESS_KEY, "secret-key": secretAccessKey = AWS_SECRET_KEY } = credentials;
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : void 0;
}
__name(fixedCredentials, "fixedCredentials");

// src/aws/calls/region.ts
import { setTimeout as sleep } from "node:timers/promises";
import { EBSClient } from "./vendor/aws-sdk.js";
import { EC2Client as EC2Client2 } from "./vendor/aws-sdk.js";
import { SSMClient } from "./vendor/aws-sdk.js";

// src/aws/calls/errors.ts
var throttled = /^(RequestLimitExceeded|Throttling|RequestThrottled|TooManyUpdates|SlowDown|SnapshotCreationPerVol)/;
var notYetKnown = /^(Invalid(Volume|Snapshot|AMIID|InstanceID)\.NotFound|ResourceNotFoundException)$/;
var blockBrokeOff = /failed to read block data|WRITE_REQUEST_TIMEOUT|CONFLICTING_BLOCK_UPDATE/i;
var expired = /^(RequestExpired|ExpiredToken|TokenRefreshRequired)/;
var denied = /^(UnauthorizedOperation|AccessDenied)/;
var overQuota = /^(?!Request).*(Limit|Quota)Exceeded/;
var unknownCredentials = /^(AuthFailure|UnrecognizedClient|InvalidClientTokenId|InvalidAccessKeyId|SignatureDoesNot)/;
function codeOf(error) {
  return error instanceof Error ? error.name : "Error";
}
__name(codeOf, "codeOf");
function failureKindOf(error) {
  const code = codeOf(error);
  const status = isRecord(error) && isRecord(error.$metadata) ? error.$metadata.httpStatusCode : void 0;
  if (expired.test(code) || code === "CredentialsProviderError") return "expired";
  if (denied.test(code)) return "denied";
  if (throttled.test(code) || notYetKnown.test(code) || status === 429) return "too-soon";
  const reason = `${isRecord(error) ? error.Reason : ""} ${messageOf(error)}`;
  if (code === "ValidationException" && blockBrokeOff.test(reason)) return "unanswered";
  return typeof status === "number" && status >= 300 && status < 500 && status !== 408 ? "refused" : "unanswered";
}
__name(failureKindOf, "failureKindOf");
var AwsError = class extends BuildError {
  static {
    __name(this, "AwsError");
  }
  name = "AwsError";
  /** The IAM action, such as `ec2:RegisterImage`. */
  action;
  code;
  /** Whether an attempt went unanswered, so that the call may have had its effect after all. */
  mayHaveWorked;
  constructor(action, region, cause, mayHaveWorked) {
    const [problem, fix] = explain(action, region, cause);
    super(problem, { cause, ...fix && { fix } });
    this.action = action;
    this.code = codeOf(cause);
    this.mayHaveWorked = mayHaveWorked;
  }
};
function isAwsError(error, code) {
  return error instanceof AwsError && code.test(error.code);
}
__name(isAwsError, "isAwsError");
function ignoring(code) {
  return (error) => {
    if (!isAwsError(error, code)) throw error;
  };
}
__name(ignoring, "ignoring");
function provesNoChange(error, signal) {
  if (!(error instanceof AwsError) || error === signal?.reason) return false;
  return !error.mayHaveWorked && !/:(Describe|Get)/.test(error.action);
}
__name(provesNoChange, "provesNoChange");
function explain(action, region, cause) {
  const code = codeOf(cause);
  const message = messageOf(cause).replace(/\s*Encoded authorization failure message:.*/s, "");
  const failed = `${action} failed in ${region}: ${code === "Error" ? "" : `${code}: `}${message}`;
  switch (failureKindOf(cause)) {
    case "denied": {
      const deniedAction = /not authorized to perform: (\w+:\w+)/.exec(message)?.[1] ?? action;
      return [
        `AWS denied ${deniedAction} in ${region}: ${message}`,
        `allow ${deniedAction} for these credentials; docs/aws.md lists all that a build needs`
      ];
    }
    case "expired":
      return [
        `the AWS credentials expired before ${action} in ${region}, and no fresh ones could be had: ${message}`,
        "get credentials that outlast the build, as with a longer role-duration-seconds, and check the host's clock"
      ];
    case "unanswered":
      return [failed, "check the network and the proxy settings, or try again later"];
    default:
      if (overQuota.test(code)) return [failed, `raise the quota in ${region}, or remove what you no longer need`];
      return unknownCredentials.test(code) ? [failed, `check the credentials, and that the account has enabled ${region}`] : [failed];
  }
}
__name(explain, "explain");

// src/aws/calls/region.ts
var attemptLimits = { unanswered: 8, expired: 3, "too-soon": Infinity, denied: 1, refused: 1 };
var retryNoticeIntervalMs = 5e3;
var Region = class _Region {
  static {
    __name(this, "Region");
  }
  name;
  caller;
  #quietUntil = 0;
  constructor(name, caller) {
    this.name = name;
    this.caller = caller;
  }
  /** The same region for work that another signal cancels, or none. */
  withSignal(signal) {
    return new _Region(this.name, { ...this.caller, signal });
  }
  ec2(command, options) {
    return this.call("ec2", EC2Client2, command, options);
  }
  ebs(command, options) {
    return this.call("ebs", EBSClient, command, options);
  }
  ssm(command) {
    return this.call("ssm", SSMClient, command);
  }
  async call(service, kind, command, options = {}) {
    const { account, timeouts, signal } = this.caller;
    const action = `${service}:${command.constructor.name.replace(/Command$/, "")}`;
    const deadline = performance.now() + timeouts.consistency;
    const failures = { unanswered: 0, expired: 0, "too-soon": 0, denied: 0, refused: 0 };
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#send(kind, command, timeouts.answer * (failures.unanswered + 1));
      } catch (error) {
        signal?.throwIfAborted();
        const failureKind = options.failOn?.test(codeOf(error)) ? "refused" : failureKindOf(error);
        const isOverdue = failureKind === "too-soon" && performance.now() > deadline;
        if (++failures[failureKind] >= attemptLimits[failureKind] || isOverdue) {
          throw new AwsError(action, this.name, error, failures.unanswered > 0);
        }
        this.#logRetry(`Trying ${action} in ${this.name} again: ${messageOf(error)}`);
        if (failureKind === "expired") account.forgetCredentials();
        const recovered = failureKind === "unanswered" ? await options.recover?.() : void 0;
        if (recovered) return recovered;
        await this.#backOff(2 ** attempt * (0.5 + Math.random()));
      }
    }
  }
  /** Calls `check` until it gives a value, or gives undefined when the time is up. */
  async poll(limitMs, check) {
    const deadline = performance.now() + limitMs;
    for (let round = 0; ; round++) {
      const found = await check();
      if (found) return found;
      if (performance.now() > deadline) return void 0;
      await this.#backOff(1.4 ** round);
    }
  }
  /** Like `poll`, but throws when the time is up. `goal` is a phrase such as "snap-1 to complete". */
  async waitFor(goal, limit, check) {
    const limitMs = this.caller.timeouts[limit];
    this.caller.log.debug(`waiting for ${goal} in ${this.name}`);
    const found = await this.poll(limitMs, check);
    if (found) return found;
    throw new BuildError(`waited ${Math.ceil(limitMs / 6e4)} min in vain for ${goal} in ${this.name}`, {
      fix: "look at the AWS Health Dashboard, and try again later"
    });
  }
  /** The time limit is ours, because the SDK's ends with the reply's headers. */
  #send(kind, command, limitMs) {
    const client = this.caller.account.client(kind, this.name);
    const send = /* @__PURE__ */ __name((abortSignal) => client.send(command, { abortSignal }), "send");
    return withDeadline(limitMs, this.caller.signal, send);
  }
  #backOff(factor) {
    const { timeouts, signal } = this.caller;
    return sleep(Math.min(timeouts.firstPause * factor, timeouts.longestPause), void 0, { signal });
  }
  /** Retries are not silent, but a storm of them does not flood the log either. */
  #logRetry(message) {
    if (performance.now() < this.#quietUntil) {
      this.caller.log.debug(message);
    } else {
      this.#quietUntil = performance.now() + retryNoticeIntervalMs;
      this.caller.log.info(message);
    }
  }
};
function required(value, what) {
  if (value === void 0) throw new BuildError(`AWS answered without ${what}`);
  return value;
}
__name(required, "required");

// src/aws/publishing/identity.ts
import { randomBytes } from "node:crypto";
var hashFormat = "1";
async function saltedHashOf(secrets, salt = randomBytes(16).toString("hex")) {
  return [hashFormat, salt, await slowHash(secrets, salt)].join(":");
}
__name(saltedHashOf, "saltedHashOf");
async function matchesSaltedHash(secrets, hash) {
  return hash === await saltedHashOf(secrets, hash.split(":")[1] ?? "");
}
__name(matchesSaltedHash, "matchesSaltedHash");

// src/aws/rollback/ledger.ts
import { randomUUID } from "node:crypto";

// src/aws/rollback/removal.ts
import {
  DeleteSnapshotCommand,
  DeleteVolumeCommand,
  DeregisterImageCommand,
  DescribeInstancesCommand,
  DescribeVolumesCommand,
  DetachVolumeCommand,
  DisableImageDeregistrationProtectionCommand,
  TerminateInstancesCommand
} from "./vendor/aws-sdk.js";

// src/aws/calls/lookup.ts
import {
  DescribeImagesCommand,
  DescribeSnapshotsCommand
} from "./vendor/aws-sdk.js";
function amiOf({ BlockDeviceMappings = [], Tags = [], ...image }) {
  return {
    id: required(image.ImageId, "an AMI id"),
    name: image.Name ?? "",
    state: image.State ?? "",
    stateReason: image.StateReason?.Message,
    createdAt: image.CreationDate ?? "",
    deprecatedAt: image.DeprecationTime,
    lastLaunchedAt: image.LastLaunchedTime,
    /** Against deregistration: `disabled`, `enabled-with-cooldown`, and so on. */
    protection: image.DeregistrationProtection ?? "disabled",
    /** Where the AMI was copied from, if it was. */
    sourceRegion: image.SourceImageId && image.SourceImageRegion,
    /** The root volume's snapshot, which may be missing until the AMI is available. */
    snapshotId: BlockDeviceMappings.find(({ DeviceName }) => DeviceName === image.RootDeviceName)?.Ebs?.SnapshotId,
    tags: Object.fromEntries(Tags.map(({ Key = "", Value = "" }) => [Key, Value]))
  };
}
__name(amiOf, "amiOf");
async function findImages(region, Filters) {
  const everything = { Owners: ["self"], IncludeDeprecated: true, IncludeDisabled: true };
  const { Images = [] } = await region.ec2(new DescribeImagesCommand({ ...everything, Filters }));
  const images = Images.map(amiOf).filter(({ state }) => state !== "deregistered");
  return images.sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}
__name(findImages, "findImages");
function isUsersCopy({ sourceRegion }, region) {
  return sourceRegion === region.name;
}
__name(isUsersCopy, "isUsersCopy");
async function findPublished(region, key, value) {
  const filters = [hasTag(ownTags.format, tagFormat), hasTag(key, value)];
  const images = (await findImages(region, filters)).filter(
    (image) => image.state === "available" && ownTags.build in image.tags && !isUsersCopy(image, region)
  );
  const snapshots = new Set(
    (images.length > 0 ? await findSnapshots(region, filters) : []).map(({ SnapshotId }) => SnapshotId)
  );
  return images.filter(({ snapshotId }) => snapshots.has(snapshotId));
}
__name(findPublished, "findPublished");
async function findImageNamed(region, name) {
  return (await findImages(region, [{ Name: "name", Values: [name] }]))[0];
}
__name(findImageNamed, "findImageNamed");
async function describeImage(region, id) {
  const { Images = [] } = await region.ec2(new DescribeImagesCommand({ ImageIds: [id] }));
  return Images.map(amiOf)[0];
}
__name(describeImage, "describeImage");
async function findImage(region, id) {
  return (await findImages(region, [{ Name: "image-id", Values: [id] }]))[0];
}
__name(findImage, "findImage");
async function allPages(ask, itemsOf) {
  const items = [];
  let token;
  do {
    const page = await ask(token);
    items.push(...itemsOf(page) ?? []);
    token = page.NextToken;
  } while (token);
  return items;
}
__name(allPages, "allPages");
async function findSnapshots(region, Filters) {
  return (await region.ec2(new DescribeSnapshotsCommand({ OwnerIds: ["self"], Filters }))).Snapshots ?? [];
}
__name(findSnapshots, "findSnapshots");
async function findOwnSnapshots(region, Filters) {
  const isBackup = /* @__PURE__ */ __name(({ Tags = [] }) => Tags.some(({ Key = "" }) => /^aws:(backup|dlm):/.test(Key)), "isBackup");
  return (await findSnapshots(region, Filters)).filter((snapshot) => !isBackup(snapshot));
}
__name(findOwnSnapshots, "findOwnSnapshots");

// src/aws/calls/ssm.ts
import { DeleteParameterCommand, GetParameterCommand, PutParameterCommand } from "./vendor/aws-sdk.js";
var missing = /^ParameterNotFound$/;
async function readParameter(region, name) {
  return (await describeParameter(region, name))?.Value;
}
__name(readParameter, "readParameter");
async function describeParameter(region, Name) {
  return (await region.ssm(new GetParameterCommand({ Name })).catch(ignoring(missing)))?.Parameter;
}
__name(describeParameter, "describeParameter");
async function restoreParameter(region, { name, value, previous }, visibleBy) {
  const isOurs = /* @__PURE__ */ __name(async () => await readParameter(region, name) === value, "isOurs");
  if (!await region.poll(visibleBy - Date.now(), isOurs)) return;
  if (previous === null) await region.ssm(new DeleteParameterCommand({ Name: name })).catch(ignoring(missing));
  else await writeParameter(region, name, previous);
  region.caller.log.info(`Restored ${name} in ${region.name}`);
}
__name(restoreParameter, "restoreParameter");
async function writeParameter(region, Name, Value) {
  const { DataType = "aws:ec2:image" } = await describeParameter(region, Name) ?? {};
  await region.ssm(new PutParameterCommand({ Name, Value, Type: "String", DataType, Overwrite: true }));
  const isWritten = /* @__PURE__ */ __name(async () => await readParameter(region, Name) === Value, "isWritten");
  if (await region.poll(region.caller.timeouts.parameter, isWritten)) return;
  throw new BuildError(`SSM did not take ${Value} as the value of ${Name} in ${region.name}`, {
    fix: "allow ec2:DescribeImages in that region, with which SSM checks the AMI"
  });
}
__name(writeParameter, "writeParameter");

// src/aws/calls/templates.ts
import {
  DeleteLaunchTemplateVersionsCommand,
  DescribeLaunchTemplateVersionsCommand,
  ModifyLaunchTemplateCommand
} from "./vendor/aws-sdk.js";
function templateNamed(name) {
  return isTemplateId(name) ? { LaunchTemplateId: name } : { LaunchTemplateName: name };
}
__name(templateNamed, "templateNamed");
function findTemplateVersions(region, name, Versions) {
  return allPages(
    (NextToken) => region.ec2(new DescribeLaunchTemplateVersionsCommand({ ...name && templateNamed(name), Versions, NextToken })),
    (page) => page.LaunchTemplateVersions
  );
}
__name(findTemplateVersions, "findTemplateVersions");
async function findTemplateVersion(region, name, version) {
  return (await findTemplateVersions(region, name, [version]).catch(ignoring(/^InvalidLaunchTemplate.*NotFound/)))?.[0];
}
__name(findTemplateVersion, "findTemplateVersion");
async function setDefaultVersion(region, name, version) {
  await region.ec2(new ModifyLaunchTemplateCommand({ ...templateNamed(name), DefaultVersion: String(version) }));
}
__name(setDefaultVersion, "setDefaultVersion");
function versionDescription(build) {
  return `bootstrap-vz build ${build}`;
}
__name(versionDescription, "versionDescription");
async function removeTemplateVersion(region, { name, build, previousDefault }, visibleBy) {
  const findOurs = /* @__PURE__ */ __name(async () => (await findTemplateVersions(region, name)).find((each) => each.VersionDescription === versionDescription(build)), "findOurs");
  const ours = await region.poll(visibleBy - Date.now(), findOurs);
  if (!ours) return;
  if (ours.DefaultVersion) await setDefaultVersion(region, name, previousDefault);
  const command = new DeleteLaunchTemplateVersionsCommand({
    ...templateNamed(name),
    Versions: [String(ours.VersionNumber)]
  });
  const refusal = (await region.ec2(command)).UnsuccessfullyDeletedLaunchTemplateVersions?.[0]?.ResponseError;
  if (refusal && refusal.Code !== "launchTemplateVersionDoesNotExist") {
    throw new BuildError(`version ${ours.VersionNumber} of ${name} remains in ${region.name}: ${refusal.Message}`);
  }
  region.caller.log.info(`Removed version ${ours.VersionNumber} of ${name} in ${region.name}`);
}
__name(removeTemplateVersion, "removeTemplateVersion");
var ssmAlias = "resolve:ssm:";

// src/aws/rollback/removal.ts
var retryLater = /NotFound$|InUse$|^IncorrectState$/;
async function removeResource(caller, resource) {
  const { log, timeouts } = caller;
  const region = new Region(resource.region, { ...caller, timeouts: { ...timeouts, answer: timeouts.removalAnswer } });
  const listedBy = resource.madeAt + timeouts.appearance;
  if (resource.kind === "aws-parameter") return restoreParameter(region, resource, listedBy);
  if (resource.kind === "aws-launch-template") return removeTemplateVersion(region, resource, listedBy);
  const { kind, build } = resource;
  const subject = `${kind} tagged ${ownTags.build}=${build}`;
  const removed = /* @__PURE__ */ new Set();
  await region.waitFor(`the removal of the ${subject}`, "removal", async () => {
    const found = await finders[kind](region, [hasTag(ownTags.build, build)]);
    for (const { id, remove } of found) {
      if (removed.has(id) || !await remove()) continue;
      removed.add(id);
      log.info(`Removed ${id} in ${region.name}`);
    }
    return found.every(({ id }) => removed.has(id)) && (removed.size > 0 || Date.now() > listedBy);
  });
  const mayBeElsewhere = resource.usedKeysOfFile && !caller.account.access.credentials;
  if (removed.size === 0 && mayBeElsewhere) {
    log.warn(
      `found no ${subject} in ${region.name}. The build had its own access keys: if they are of another account, remove it there`
    );
  }
}
__name(removeResource, "removeResource");
async function succeeds(region, command) {
  try {
    await region.ec2(command, { failOn: retryLater });
    return true;
  } catch (error) {
    if (isAwsError(error, retryLater)) return false;
    if (isAwsError(error, /^InvalidAMIID\.Unavailable$/)) return true;
    throw error;
  }
}
__name(succeeds, "succeeds");
var finders = {
  async "aws-volume"(region, Filters) {
    const { Volumes = [] } = await region.ec2(new DescribeVolumesCommand({ Filters }));
    return Volumes.map(({ VolumeId, State = "", Attachments = [] }) => ({
      id: required(VolumeId, "a volume id"),
      async remove() {
        if (/^(available|error)$/.test(State)) return succeeds(region, new DeleteVolumeCommand({ VolumeId }));
        if (Attachments[0]?.State === "attached") await succeeds(region, new DetachVolumeCommand({ VolumeId }));
        return State.startsWith("delet");
      }
    }));
  },
  async "aws-snapshot"(region, Filters) {
    return (await findOwnSnapshots(region, Filters)).map(({ SnapshotId }) => ({
      id: required(SnapshotId, "a snapshot id"),
      remove: /* @__PURE__ */ __name(() => succeeds(region, new DeleteSnapshotCommand({ SnapshotId })), "remove")
    }));
  },
  async "aws-image"(region, Filters) {
    const images = (await findImages(region, Filters)).filter((image) => !isUsersCopy(image, region));
    return images.map(({ id, protection }) => ({
      id,
      async remove() {
        if (protection !== "disabled")
          await succeeds(region, new DisableImageDeregistrationProtectionCommand({ ImageId: id }));
        return succeeds(region, new DeregisterImageCommand({ ImageId: id }));
      }
    }));
  },
  async "aws-instance"(region, Filters) {
    const { Reservations = [] } = await region.ec2(new DescribeInstancesCommand({ Filters }));
    const living = Reservations.flatMap(({ Instances = [] }) => Instances).filter(
      ({ State }) => !/^(shutting-down|terminated)$/.test(State?.Name ?? "")
    );
    const ids = living.flatMap(({ InstanceId }) => InstanceId ?? []);
    return ids.map((id) => ({
      id,
      remove: /* @__PURE__ */ __name(() => succeeds(region, new TerminateInstancesCommand({ InstanceIds: [id] })), "remove")
    }));
  }
};

// src/aws/rollback/ledger.ts
var Ledger = class {
  static {
    __name(this, "Ledger");
  }
  /** The value of the tag that everything made through this ledger must carry. */
  build = randomUUID();
  #context;
  #held = /* @__PURE__ */ new Set();
  constructor(context) {
    this.#context = context;
    context.undo.add("keep what was published", () => this.keepAll());
  }
  /** Journals the resource and arms its removal, and only then calls `make`. */
  async acquire(region, planned, make, onRemoved) {
    const { account } = region.caller;
    const { onEc2, credentials } = account.access;
    const usedKeysOfFile = credentials?.["access-key"] !== void 0;
    const location = { region: region.name, profile: account.profile, onEc2, usedKeysOfFile };
    const resource = { ...planned, ...location, build: this.build, madeAt: Date.now() };
    const forget = await this.#context.journal.record(resource);
    let madeAt = 0;
    const undo = this.#context.undo.onFailure(`undo this build's ${planned.kind} in ${region.name}`, async () => {
      this.#held.delete(entry);
      await removeResource({ ...region.caller, signal: void 0 }, { ...resource, madeAt });
      onRemoved?.();
      await forget();
    });
    const entry = { kind: planned.kind, region: region.name, undo, forget };
    this.#held.add(entry);
    region.caller.signal?.throwIfAborted();
    try {
      const made = await make();
      madeAt = Date.now();
      return made;
    } catch (error) {
      madeAt = provesNoChange(error, region.caller.signal) ? 0 : Date.now();
      throw error;
    }
  }
  /** Removes everything of one kind now. */
  async release(kind) {
    for (const entry of [...this.#held]) if (entry.kind === kind) await entry.undo.run();
  }
  /** Removes everything in one region now, newest first. What cannot be removed stays in the journal. */
  async releaseIn({ name }) {
    const entries = [...this.#held].filter(({ region }) => region === name).reverse();
    for (const entry of entries) this.#held.delete(entry);
    for (const { undo } of entries) await undo.run();
  }
  /** From here on, a failure takes nothing back. */
  async keepAll() {
    const entries = [...this.#held];
    this.#held.clear();
    for (const { undo } of entries) undo.dismiss();
    await Promise.all(entries.map(({ forget }) => forget()));
  }
};

// src/aws/publication.ts
async function openPublication(context, request, { instance, timeouts = defaultTimeouts } = {}) {
  const { log, signal, undo } = context;
  const account = new Account({ ...request.provider, onEc2: request.onEc2 || instance !== void 0 });
  undo.add("close the connections to AWS", async () => account.close());
  await account.requireCredentials(timeouts.credentials, signal);
  const region = request.provider.region ?? await account.defaultRegion();
  if (instance && instance.region !== region) {
    throw new BuildError(`the AMI is meant for ${region}, but this instance's volumes are in ${instance.region}`, {
      fix: `set provider.snapshot_method to direct, or build for ${instance.region} and add ${region} to the copies`
    });
  }
  return new Publication(context, request, new Region(region, { account, log, timeouts, signal }), !instance);
}
__name(openPublication, "openPublication");
var Publication = class {
  static {
    __name(this, "Publication");
  }
  context;
  request;
  ledger;
  /** The region where the snapshot is made. */
  home;
  /** Whether the home region's snapshot is uploaded, as opposed to taken from a volume. */
  uploads;
  /** The home region, and every region that gets a copy. An optional region drops out when it fails. */
  regions;
  startedAt = Date.now();
  /** What the AMIs and their snapshots are tagged with. */
  tags;
  #images = /* @__PURE__ */ new Map();
  #tagRoom;
  constructor(context, request, home, uploads) {
    const { retention, snapshot_tags, launch_test } = request.publish;
    const regions = copyRegions(request.publish);
    this.context = context;
    this.request = request;
    this.ledger = new Ledger(context);
    this.home = home;
    this.uploads = uploads;
    this.regions = [home, ...regions.filter((name) => name !== home.name).map((name) => new Region(name, home.caller))];
    this.tags = { ...request.tags, ...retention && { [ownTags.family]: retention.family }, ...this.buildTags };
    this.#tagRoom = userTagLimit - Object.keys({ ...request.tags, ...snapshot_tags }).length - (launch_test ? 1 : 0);
    for (const [key, value] of provenanceTags(this.startedAt, process.env)) this.tagIfRoom(key, value);
    context.result.region = home.name;
  }
  get buildTags() {
    return { [ownTags.format]: tagFormat, [ownTags.build]: this.ledger.build };
  }
  get snapshotTags() {
    return { ...this.tags, ...this.request.publish.snapshot_tags };
  }
  /** Lets a later build, on any host, tell whether it would make the same image. */
  async tagWith({ fingerprint, secrets }) {
    const seal = secrets && { [ownTags.seal]: await saltedHashOf(secrets) };
    this.tags = { ...this.tags, [ownTags.fingerprint]: fingerprint, ...seal };
  }
  tagIfRoom(key, value) {
    if (this.#tagRoom-- > 0) this.tags = { ...this.tags, [key]: value };
  }
  get regionsWithoutImage() {
    return this.regions.filter(({ name }) => !this.#images.has(name));
  }
  imageIn(region) {
    return required(this.#images.get(region.name), `an AMI in ${region.name}`);
  }
  addImage(region, image) {
    const { result } = this.context;
    this.#images.set(region.name, image);
    result.amis = Object.fromEntries(
      this.regions.filter(({ name }) => this.#images.has(name)).map((each) => [each.name, this.imageIn(each).id])
    );
    if (region.name === this.home.name && image.snapshotId) result.snapshotId = image.snapshotId;
  }
  dropImage(region) {
    this.#images.delete(region.name);
    delete this.context.result.amis[region.name];
  }
  /** The customer's key that encrypts the region's snapshot. */
  keyIn({ name }) {
    const { provider, publish } = this.request;
    return (name === this.home.name ? provider.kms_key_id : void 0) ?? publish.kms_key_ids?.[name];
  }
  encryptionIn(region) {
    const key = this.keyIn(region);
    if (key !== void 0) return { Encrypted: true, KmsKeyId: key };
    return this.request.provider.encrypted ? { Encrypted: true } : {};
  }
  async inParallel(regions, work) {
    await concurrently(regions, this.context.signal, async (region, signal) => {
      try {
        await work(region.withSignal(signal));
      } catch (error) {
        if (signal.aborted || !this.isOptional(region)) throw error;
        await this.#giveUp(region, messageOf(error));
      }
    });
  }
  isOptional({ name }) {
    return name !== this.home.name && this.request.publish.optional_regions?.includes(name) === true;
  }
  async #giveUp(region, problem) {
    const { log, result } = this.context;
    log.warn(`The optional region ${region.name} is left out: ${problem}`);
    result.failedRegions = { ...result.failedRegions, [region.name]: problem };
    this.regions = this.regions.filter(({ name }) => name !== region.name);
    this.dropImage(region);
    await this.ledger.releaseIn(region).catch((error) => log.warn(`could not clean up in ${region.name}: ${messageOf(error)}`));
  }
};

// src/aws/publishing/user-file.ts
import { lchown, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
async function writeUserFile(workspace, path, content) {
  const unfinished = `${path}.unfinished`;
  await workspace.makeDirectory(dirname(path));
  await rm(unfinished, { force: true });
  await writeFile(unfinished, content, { flag: "wx" });
  if (workspace.owner) await lchown(unfinished, workspace.owner.uid, workspace.owner.gid);
  await rename(unfinished, path);
}
__name(writeUserFile, "writeUserFile");

// src/aws/publishing/ami-list.ts
async function writeAmiList({ request, context, home, ledger }) {
  const destination = request.publish.manifest_url ?? "";
  const Body = lines(JSON.stringify(context.result.amis, null, 2));
  const object = s3ObjectOf(destination);
  if (object) await putObject(new Region(object.region ?? home.name, home.caller), object.bucket, object.key, Body);
  else await writeUserFile(context.workspace, destination, Body);
  await ledger.keepAll();
  context.log.info(`Wrote the AMI ids to ${destination}`);
}
__name(writeAmiList, "writeAmiList");
async function putObject(region, Bucket, Key, Body) {
  const { BucketClient, PutObjectCommand } = await import("./aws.calls.s3.js");
  await region.call("s3", BucketClient, new PutObjectCommand({ Bucket, Key, Body, ContentType: "application/json" }));
}
__name(putObject, "putObject");

// src/aws/publishing/images.ts
import { CopyImageCommand, RegisterImageCommand } from "./vendor/aws-sdk.js";
var architectures = { amd64: "x86_64", arm64: "arm64", i386: "i386" };
var bootModes = { bios: "legacy-bios", uefi: "uefi", hybrid: "uefi-preferred" };
async function registerImage(publication) {
  const { home, request, context } = publication;
  const { name, provider, publish } = request;
  const SnapshotId = required(context.result.snapshotId, "a snapshot");
  const command = new RegisterImageCommand({
    Name: name,
    Description: provider.description,
    Architecture: architectures[request.architecture],
    VirtualizationType: "hvm",
    BootMode: publish.tpm ? "uefi" : bootModes[request.bootMode],
    RootDeviceName: rootDevice,
    BlockDeviceMappings: [
      { DeviceName: rootDevice, Ebs: { SnapshotId, VolumeType: "gp3", DeleteOnTermination: true } },
      ...(publish.block_devices ?? []).map(mappingOf)
    ],
    TagSpecifications: [{ ResourceType: "image", Tags: tagList(publication.tags) }],
    ...provider.enhanced_networking !== "none" && { EnaSupport: true, SriovNetSupport: "simple" },
    ...publish.imdsv2_only && { ImdsSupport: "v2.0" },
    ...publish.tpm && { TpmSupport: "v2.0" }
  });
  await acquireImage(publication, home, async () => {
    try {
      return (await home.ec2(command)).ImageId;
    } catch (error) {
      if (!(isAwsError(error, /^InvalidAMIName\.Duplicate$/) && error.mayHaveWorked)) throw error;
      const holder = await home.poll(home.caller.timeouts.consistency, () => findImageNamed(home, name));
      if (holder?.tags[ownTags.build] !== publication.ledger.build) throw error;
      return holder.id;
    }
  });
}
__name(registerImage, "registerImage");
async function copyImage(publication, source = publication.home) {
  const { ledger, request } = publication;
  const { id, name } = publication.imageIn(source);
  await publication.inParallel(publication.regionsWithoutImage, async (region) => {
    const command = new CopyImageCommand({
      SourceRegion: source.name,
      SourceImageId: id,
      Name: name,
      Description: request.provider.description,
      ClientToken: ledger.build,
      TagSpecifications: [
        { ResourceType: "image", Tags: tagList(publication.tags) },
        { ResourceType: "snapshot", Tags: tagList(publication.snapshotTags) }
      ],
      ...publication.encryptionIn(region)
    });
    await ledger.acquire(
      region,
      { kind: "aws-snapshot" },
      () => acquireImage(publication, region, async () => (await region.ec2(command)).ImageId)
    );
  });
}
__name(copyImage, "copyImage");
async function acquireImage(publication, region, make) {
  const drop = /* @__PURE__ */ __name(() => publication.dropImage(region), "drop");
  const made = await publication.ledger.acquire(region, { kind: "aws-image" }, make, drop);
  const image = await waitForImage(region, required(made, "an AMI id"));
  publication.addImage(region, image);
  region.caller.log.info(`${image.id} is available in ${region.name}`);
}
__name(acquireImage, "acquireImage");
function waitForImage(region, id) {
  return region.waitFor(`${id} to be available`, "image", async () => {
    const image = await describeImage(region, id);
    if (!image || image.state === "pending" || image.state === "transient") return void 0;
    if (image.state === "available") return image;
    const reason = image.stateReason ?? "AWS gives no reason";
    const fix = "if it is encrypted, check that the key exists in that region and may be used; otherwise try again";
    throw new BuildError(`${id} in ${region.name} is in the state ${image.state}: ${reason}`, { fix });
  });
}
__name(waitForImage, "waitForImage");
function mappingOf({ device, instance_store, size = 0, type = "gp3", ...volume }) {
  if (instance_store !== void 0) return { DeviceName: device, VirtualName: instance_store };
  return {
    DeviceName: device,
    Ebs: {
      VolumeSize: size / GiB,
      VolumeType: type,
      Iops: volume.iops,
      Throughput: volume.throughput,
      Encrypted: volume.encrypted,
      DeleteOnTermination: volume.delete_on_termination ?? true
    }
  };
}
__name(mappingOf, "mappingOf");

// src/aws/publishing/instances.ts
import {
  DescribeInstancesCommand as DescribeInstancesCommand2,
  RunInstancesCommand
} from "./vendor/aws-sdk.js";
async function launchInstance(publication, settings) {
  const { context } = publication;
  const region = launchRegion(publication, settings);
  const { id, PublicIpAddress } = await startInstance(publication, region, settings);
  context.log.info(
    `${id} is running in ${region.name}, ${PublicIpAddress ? `at ${PublicIpAddress}` : "with no public address"}`
  );
  if (settings.print_public_ip === void 0) return;
  if (!PublicIpAddress) {
    const fix = "name a subnet_id that assigns public addresses, or remove print_public_ip";
    throw new BuildError(`${id} has no public address to write to ${settings.print_public_ip}`, { fix });
  }
  await writeUserFile(context.workspace, settings.print_public_ip, PublicIpAddress);
}
__name(launchInstance, "launchInstance");
async function startInstance(publication, region, settings, more = {}) {
  const { ledger, request } = publication;
  const command = new RunInstancesCommand({
    ImageId: publication.imageIn(region).id,
    MinCount: 1,
    MaxCount: 1,
    InstanceType: settings.instance_type ?? smallestTypeFor(request),
    KeyName: settings.ssh_key,
    SecurityGroupIds: settings.security_group_ids && [...settings.security_group_ids],
    SubnetId: settings.subnet_id,
    ClientToken: ledger.build,
    TagSpecifications: [{ ResourceType: "instance", Tags: tagList({ ...settings.tags, ...publication.buildTags }) }],
    ...more
  });
  const made = await ledger.acquire(region, { kind: "aws-instance" }, () => region.ec2(command));
  const id = required(made.Instances?.[0]?.InstanceId, "an instance id");
  return { id, ...await region.waitFor(`${id} to run`, "instance", () => runningInstance(region, id)) };
}
__name(startInstance, "startInstance");
function smallestTypeFor({ architecture, provider }) {
  if (architecture === "arm64") return "t4g.micro";
  return architecture === "i386" || provider.enhanced_networking === "none" ? "t2.micro" : "t3.micro";
}
__name(smallestTypeFor, "smallestTypeFor");
function launchRegion({ home, context }, { credentials }) {
  if (!credentials) return home;
  const account = new Account({ credentials, onEc2: home.caller.account.access.onEc2 });
  context.undo.add("close the launch's connections to AWS", async () => account.close());
  return new Region(home.name, { ...home.caller, account });
}
__name(launchRegion, "launchRegion");
async function runningInstance(region, id) {
  const { Reservations = [] } = await region.ec2(new DescribeInstancesCommand2({ InstanceIds: [id] }));
  const instance = Reservations[0]?.Instances?.[0];
  const state = instance?.State?.Name ?? "pending";
  if (state === "pending") return void 0;
  if (state === "running") return instance;
  throw new BuildError(
    `${id} is ${state} instead of running: ${instance?.StateReason?.Message ?? "AWS gives no reason"}`
  );
}
__name(runningInstance, "runningInstance");

// src/aws/publishing/launch-templates.ts
import { CreateLaunchTemplateVersionCommand } from "./vendor/aws-sdk.js";

// src/aws/publishing/overlap.ts
function isOfLaterBuild(publication, region, { tags, createdAt }) {
  const started = tags[ownTags.started];
  if (started !== void 0) return Date.parse(started) > publication.startedAt;
  return Date.parse(createdAt) > Math.max(publication.startedAt, Date.parse(publication.imageIn(region).createdAt));
}
__name(isOfLaterBuild, "isOfLaterBuild");
async function isAhead(publication, region, pointer, id) {
  const image = id?.startsWith("ami-") ? await findImage(region, id) : void 0;
  if (!image || !isOfLaterBuild(publication, region, image)) return false;
  region.caller.log.info(`${pointer} in ${region.name} stays at ${id}, which a later build has made`);
  return true;
}
__name(isAhead, "isAhead");

// src/aws/publishing/launch-templates.ts
function templatesIn({ request, home }, { name }) {
  return (request.publish.launch_templates ?? []).filter(({ region = home.name }) => region === name);
}
__name(templatesIn, "templatesIn");
async function updateLaunchTemplates(publication) {
  await publication.inParallel(publication.regions, async (region) => {
    for (const [index, template] of templatesIn(publication, region).entries())
      await addVersion(publication, region, template, index);
  });
}
__name(updateLaunchTemplates, "updateLaunchTemplates");
async function addVersion(publication, region, { name, set_default }, index) {
  const { ledger } = publication;
  const ImageId = publication.imageIn(region).id;
  const find = /* @__PURE__ */ __name(async (version2) => required(await findTemplateVersion(region, name, version2), `the launch template ${name}`), "find");
  const byDefault = await find("$Default");
  const source = set_default ? byDefault : await find("$Latest");
  const current = source.LaunchTemplateData?.ImageId;
  if (current === ImageId || await isAhead(publication, region, `The launch template ${name}`, current)) return;
  if (current?.startsWith(ssmAlias))
    region.caller.log.warn(
      `The launch template ${name} followed ${current}, and its new version has a fixed AMI instead`
    );
  const command = new CreateLaunchTemplateVersionCommand({
    ...templateNamed(name),
    SourceVersion: String(source.VersionNumber),
    VersionDescription: versionDescription(ledger.build),
    LaunchTemplateData: { ImageId },
    ClientToken: `${ledger.build}-${index}`
  });
  const previousDefault = required(byDefault.VersionNumber, "a version number");
  const made = await ledger.acquire(
    region,
    { kind: "aws-launch-template", name, previousDefault },
    () => region.ec2(command)
  );
  const version = made.LaunchTemplateVersion?.VersionNumber;
  if (set_default) await setDefaultVersion(region, name, version);
  region.caller.log.info(
    `Version ${version} of ${name}${set_default ? ", now the default," : ""} has ${ImageId} in ${region.name}`
  );
}
__name(addVersion, "addVersion");

// src/aws/publishing/launch-test.ts
import { CreateTagsCommand, GetConsoleOutputCommand } from "./vendor/aws-sdk.js";
var graceMinutes = 10;
async function testLaunch(publication) {
  const { home, ledger, request, context } = publication;
  const { launch_test: settings = {}, block_devices = [] } = request.publish;
  const { checks = [], timeout = defaultLaunchTimeout } = settings;
  const isProbed = request.runsUserData === true || checks.length > 0;
  const userData = probeUserData(checks, Math.ceil(timeout / 60) + graceMinutes);
  const lasting = block_devices.filter((device) => device.delete_on_termination === false);
  const launch = { ...settings, tags: { ...request.tags, Name: `launch test of ${request.name}` } };
  const { id } = await startInstance(publication, home, launch, {
    ClientToken: `${ledger.build}-test`,
    InstanceInitiatedShutdownBehavior: "terminate",
    ...isProbed && { UserData: Buffer.from(userData).toString("base64") },
    ...lasting.length > 0 && {
      BlockDeviceMappings: lasting.map(({ device }) => ({ DeviceName: device, Ebs: { DeleteOnTermination: true } }))
    }
  });
  context.log.info(`Watching the console of ${id}`);
  let console = new Transcript("");
  const verdict = await home.poll(timeout * 1e3, async () => {
    console = await consoleOf(home, id);
    return problemsOn(console, isProbed, checks) ?? await stopOf(home, id);
  });
  for (const line of console.end(Infinity)) context.log.debug(`console: ${line}`);
  const problems = verdict ?? [`it was not ready after ${timeout} s${heldUpBy(console, isProbed)}`];
  if (problems.length > 0) {
    throw new BuildError(console.explain(`the AMI failed its launch test on ${id}: ${problems.join("\n  ")}`), {
      fix: verdict ? "correct the image; the boot test shows most such faults before any upload" : "correct the image, or raise launch_test.timeout if it is only slow"
    });
  }
  await ledger.release("aws-instance");
  const passed = { [ownTags.tested]: "true" };
  await home.ec2(new CreateTagsCommand({ Resources: [publication.imageIn(home).id], Tags: tagList(passed) }));
  publication.tags = { ...publication.tags, ...passed };
  context.log.info("The AMI has passed its launch test");
}
__name(testLaunch, "testLaunch");
function problemsOn(console, isProbed, checks) {
  const report = parseProbeReport(reportOnConsole(console.text));
  if (report.done) return describeFailures(report, checks);
  if (console.fatalProblem) return [console.fatalProblem];
  return !isProbed && console.showsLogin ? console.failures : void 0;
}
__name(problemsOn, "problemsOn");
function heldUpBy(console, isProbed) {
  const report = reportOnConsole(console.text);
  const { waitingFor } = parseProbeReport(report);
  if (waitingFor) return ` (still waiting for ${waitingFor})`;
  return isProbed && console.showsLogin && !report ? " (it has booted, but has not run its user data)" : "";
}
__name(heldUpBy, "heldUpBy");
function stopOf(region, id) {
  return runningInstance(region, id).then(
    () => void 0,
    (error) => {
      if (error instanceof AwsError || !(error instanceof BuildError)) throw error;
      return [error.message];
    }
  );
}
__name(stopOf, "stopOf");
async function consoleOf(region, InstanceId) {
  const latest = new GetConsoleOutputCommand({ InstanceId, Latest: true });
  const reply = await region.ec2(latest).catch(ignoring(/^UnsupportedOperation$/));
  const { Output = "" } = reply ?? await region.ec2(new GetConsoleOutputCommand({ InstanceId }));
  return new Transcript(Buffer.from(Output, "base64").toString());
}
__name(consoleOf, "consoleOf");

// src/aws/publishing/parameter.ts
async function pointParameters(publication) {
  const name = publication.request.publish.ssm_parameter ?? "";
  await publication.inParallel(publication.regions, async (region) => {
    const value = publication.imageIn(region).id;
    const previous = await readParameter(region, name) ?? null;
    if (previous === value || await isAhead(publication, region, name, previous ?? void 0)) return;
    const planned = { kind: "aws-parameter", name, value, previous };
    await publication.ledger.acquire(region, planned, () => writeParameter(region, name, value));
    region.caller.log.info(`${name} points at ${value} in ${region.name}`);
  });
}
__name(pointParameters, "pointParameters");

// src/aws/publishing/preflight.ts
import {
  GetEbsDefaultKmsKeyIdCommand,
  GetEbsEncryptionByDefaultCommand,
  GetImageBlockPublicAccessStateCommand,
  GetSnapshotBlockPublicAccessStateCommand
} from "./vendor/aws-sdk.js";
import { DescribeKeyCommand, KMSClient } from "./vendor/aws-sdk.js";
async function checkRegions(publication, name = publication.request.name) {
  const found = /* @__PURE__ */ new Map();
  await publication.inParallel(publication.regionsWithoutImage, async (region) => {
    const obstacles = [];
    const report = /* @__PURE__ */ __name((problem, fix) => obstacles.push([problem, fix]), "report");
    await checkParameter(publication, region, report);
    checkKey(publication, region, report);
    await checkName(region, name, report);
    await checkSharing(publication, region, report);
    await checkTemplates(publication, region, report);
    if (publication.isOptional(region)) throwAny(obstacles);
    found.set(region.name, obstacles);
  });
  throwAny([...publication.regions.flatMap((region) => found.get(region.name) ?? []), ...strayTemplates(publication)]);
}
__name(checkRegions, "checkRegions");
function throwAny(obstacles) {
  if (obstacles.length === 0) return;
  const fixes = new Set(obstacles.map(([, fix]) => fix));
  throw new BuildError(obstacles.map(([problem]) => problem).join("\n"), { fix: [...fixes].join("; ") });
}
__name(throwAny, "throwAny");
async function checkParameter({ request }, region, report) {
  const name = request.publish.ssm_parameter;
  const { Type = "String" } = name !== void 0 && await describeParameter(region, name) || {};
  const fix = "delete that parameter, or choose another";
  if (Type !== "String") report(`${name} in ${region.name} is a ${Type}, which cannot hold an AMI`, fix);
}
__name(checkParameter, "checkParameter");
async function checkTemplates(publication, region, report) {
  for (const { name } of templatesIn(publication, region)) {
    if (await findTemplateVersion(region, name, "$Default")) continue;
    report(`${region.name} has no launch template ${name}`, "create the template, or give its region");
  }
}
__name(checkTemplates, "checkTemplates");
function strayTemplates({ request: { publish }, home }) {
  return (publish.launch_templates ?? []).filter(({ region = home.name }) => region !== home.name && !copyRegions(publish).includes(region)).map(({ name, region }) => [
    `the launch template ${name} is in ${region}, which gets no copy`,
    "add it to regions"
  ]);
}
__name(strayTemplates, "strayTemplates");
function checkKey(publication, region, report) {
  const { home, request, uploads } = publication;
  const key = publication.keyIn(region);
  if (key === void 0) {
    if (publication.keyIn(home) === void 0) return;
    report(`the key for ${home.name} does not reach the copy in ${region.name}`, "give each copy a key in kms_key_ids");
  } else if (key !== (request.publish.kms_key_ids?.[region.name] ?? key)) {
    report(`kms_key_id and kms_key_ids name different keys for ${region.name}`, "remove one of the two");
  } else if (uploads && region.name === home.name && !keyArn.test(key)) {
    report(`the upload to ${region.name} needs the key's ARN, not ${key}`, "write arn:aws:kms:REGION:ACCOUNT:key/ID");
  } else if ((regionOfKey(key) ?? region.name) !== region.name) {
    report(`the key for ${region.name} is in ${regionOfKey(key)}`, "name a key in the AMI's own region");
  }
}
__name(checkKey, "checkKey");
async function checkName(region, name, report) {
  const taken = await findImageNamed(region, name);
  const fix = "deregister that AMI, or put the time into the name, as in {%Y}{%m}{%d}{%H}{%M}";
  if (taken) report(`${taken.id} in ${region.name} already has the name "${name}"`, fix);
}
__name(checkName, "checkName");
async function checkSharing(publication, region, report) {
  const { publish } = publication.request;
  if (publish.public) return checkPublicAccess(region, report);
  const key = isShared(publish) ? await effectiveKey(publication, region) : void 0;
  if (key === void 0 || !await isManagedKey(region, key)) return;
  const problem = `the snapshot would be under the AWS-managed key in ${region.name}, so the AMI could not be shared`;
  report(problem, "name keys of your own in kms_key_id and kms_key_ids");
}
__name(checkSharing, "checkSharing");
async function effectiveKey(publication, region) {
  const named = publication.keyIn(region);
  if (named !== void 0) return named;
  if (!await encryptsByDefault(region) && !await encryptsByDefault(publication.home)) return void 0;
  return (await region.ec2(new GetEbsDefaultKmsKeyIdCommand({}))).KmsKeyId;
}
__name(effectiveKey, "effectiveKey");
async function isManagedKey(region, KeyId) {
  if (/(^|:)alias\//.test(KeyId)) return awsManagedKey.test(KeyId);
  try {
    return (await region.call("kms", KMSClient, new DescribeKeyCommand({ KeyId }))).KeyMetadata?.KeyManager === "AWS";
  } catch (error) {
    if (!(error instanceof AwsError)) throw error;
    region.caller.log.warn(
      `could not tell whether ${KeyId} is the AWS-managed key, under which no AMI can be shared: ${error.message}`
    );
    return false;
  }
}
__name(isManagedKey, "isManagedKey");
async function encryptsByDefault(region) {
  return (await region.ec2(new GetEbsEncryptionByDefaultCommand({}))).EbsEncryptionByDefault === true;
}
__name(encryptsByDefault, "encryptsByDefault");
async function checkPublicAccess(region, report) {
  const reportSetting = /* @__PURE__ */ __name((setting, effect) => report(`the account ${effect} in ${region.name}`, `run aws ec2 disable-${setting} there, or remove public`), "reportSetting");
  const { ImageBlockPublicAccessState } = await region.ec2(new GetImageBlockPublicAccessStateCommand({}));
  if (ImageBlockPublicAccessState?.startsWith("block"))
    reportSetting("image-block-public-access", "blocks public AMIs");
  const { State } = await region.ec2(new GetSnapshotBlockPublicAccessStateCommand({}));
  if (State?.startsWith("block")) reportSetting("snapshot-block-public-access", "blocks public snapshots");
  if (await encryptsByDefault(region))
    reportSetting("ebs-encryption-by-default", "encrypts every snapshot, so that none can be public,");
}
__name(checkPublicAccess, "checkPublicAccess");

// src/aws/publishing/retention.ts
import { DeregisterImageCommand as DeregisterImageCommand2, DisableImageDeregistrationProtectionCommand as DisableImageDeregistrationProtectionCommand2 } from "./vendor/aws-sdk.js";

// src/aws/publishing/usage.ts
import {
  AutoScalingClient,
  DescribeAutoScalingGroupsCommand,
  DescribeLaunchConfigurationsCommand
} from "./vendor/aws-sdk.js";
import {
  DescribeImageReferencesCommand
} from "./vendor/aws-sdk.js";
var imagesPerCall = 10;
var referringTypes = [
  {
    ResourceType: "ec2:Instance",
    ResourceTypeOptions: [{ OptionName: "state-name", OptionValues: ["pending", "running", "stopping", "stopped"] }]
  },
  { ResourceType: "ssm:Parameter" }
];
async function findUses(region, ids, parameter) {
  const templates = await findTemplateVersions(region, void 0, ["$Latest", "$Default"]);
  const uses = [
    ...await references(region, ids),
    ...templates.map((each) => templateUse(each)),
    ...await groupUses(region)
  ];
  const resolved = /* @__PURE__ */ __name(async ([ami, reason]) => ami?.startsWith(`${ssmAlias}${parameter}:`) ? [await readParameter(region, ami.slice(ssmAlias.length)), reason] : [ami, reason], "resolved");
  return new Map(await Promise.all(uses.map(resolved)));
}
__name(findUses, "findUses");
async function references(region, ids) {
  const uses = [];
  for (let start = 0; start < ids.length; start += imagesPerCall) {
    const question = { ImageIds: ids.slice(start, start + imagesPerCall), ResourceTypes: referringTypes };
    const found = await allPages(
      (NextToken) => region.ec2(new DescribeImageReferencesCommand({ ...question, NextToken })),
      (page) => page.ImageReferences
    );
    uses.push(...found.map(({ ImageId, Arn = "" }) => [ImageId, `${Arn.split(":").at(-1)} uses it`]));
  }
  return uses;
}
__name(references, "references");
function templateUse({ LaunchTemplateData, LaunchTemplateName, VersionNumber }) {
  return [
    LaunchTemplateData?.ImageId,
    `version ${VersionNumber} of the launch template ${LaunchTemplateName} names it`
  ];
}
__name(templateUse, "templateUse");
async function groupUses(region) {
  const ask = /* @__PURE__ */ __name((command) => region.call("autoscaling", AutoScalingClient, command), "ask");
  const groups = await allPages(
    (NextToken) => ask(new DescribeAutoScalingGroupsCommand({ NextToken })),
    (page) => page.AutoScalingGroups
  );
  const uses = [];
  for (const { AutoScalingGroupName, LaunchConfigurationName, LaunchTemplate, MixedInstancesPolicy } of groups) {
    const reason = `the Auto Scaling group ${AutoScalingGroupName} launches it`;
    const { LaunchTemplateSpecification, Overrides = [] } = MixedInstancesPolicy?.LaunchTemplate ?? {};
    uses.push(...Overrides.map(({ ImageId }) => [ImageId, reason]));
    const overriding = Overrides.map((each) => each.LaunchTemplateSpecification);
    for (const template of [LaunchTemplate, LaunchTemplateSpecification, ...overriding]) {
      const name = template?.LaunchTemplateId ?? template?.LaunchTemplateName;
      const version = name ? await findTemplateVersion(region, name, template?.Version ?? "$Default") : void 0;
      uses.push([version?.LaunchTemplateData?.ImageId, reason]);
    }
    if (LaunchConfigurationName === void 0) continue;
    const { LaunchConfigurations } = await ask(
      new DescribeLaunchConfigurationsCommand({ LaunchConfigurationNames: [LaunchConfigurationName] })
    );
    uses.push([LaunchConfigurations?.[0]?.ImageId, reason]);
  }
  return uses;
}
__name(groupUses, "groupUses");

// src/aws/publishing/retention.ts
var gone = /^InvalidAMIID\.(NotFound|Unavailable)$/;
var recentLaunchMs = 7 * dayMs;
var launchTestWindowMs = 15 * minuteMs;
async function removeOldImages(publication) {
  const { result, log, signal } = publication.context;
  await publication.ledger.keepAll();
  const removed = {};
  result.removedAmis = removed;
  await publication.inParallel(publication.regions, async (region) => {
    const warn = /* @__PURE__ */ __name((what) => (error) => {
      signal.throwIfAborted();
      log.warn(`could not remove ${what} in ${region.name}: ${messageOf(error)}`);
    }, "warn");
    for (const image of await imagesToRemove(publication, region).catch(warn("old AMIs")) ?? []) {
      await deregister(region, image).then(() => {
        removed[region.name] = [...removed[region.name] ?? [], image.id];
        log.info(`Removed ${image.id} (${image.name}) in ${region.name}`);
      }, warn(image.id));
    }
  });
}
__name(removeOldImages, "removeOldImages");
async function imagesBeyondRetention(publication, region) {
  const { retention, ssm_parameter } = publication.request.publish;
  const { family, keep = 1, keep_days = 0 } = required(retention, "a retention");
  const pointedAt = ssm_parameter === void 0 ? void 0 : await readParameter(region, ssm_parameter);
  const ours = publication.imageIn(region);
  const others = (await findPublished(region, ownTags.family, family)).filter(({ id }) => id !== ours.id);
  const isNewer = /* @__PURE__ */ __name((image) => image.createdAt > ours.createdAt || isOfLaterBuild(publication, region, image), "isNewer");
  const isYoung = /* @__PURE__ */ __name(({ createdAt }) => keep_days > 0 && Date.now() - Date.parse(createdAt) < keep_days * dayMs, "isYoung");
  return others.slice(keep - 1).filter((image) => image.id !== pointedAt && !isNewer(image) && !isYoung(image));
}
__name(imagesBeyondRetention, "imagesBeyondRetention");
async function imagesToRemove(publication, region) {
  const { publish } = publication.request;
  const { result, log } = publication.context;
  const old = await imagesBeyondRetention(publication, region);
  const checksUse = old.length > 0 && publish.retention?.keep_in_use !== false;
  const ids = old.map(({ id }) => id);
  const uses = checksUse ? await findUses(region, ids, publish.ssm_parameter).catch((error) => unknownUses(region, ids, error)) : void 0;
  return old.filter((image) => {
    const reason = protectionOf(image, publish) ?? (uses && (uses.get(image.id) ?? recentLaunchOf(image, region.name === publication.home.name)));
    if (reason === void 0) return true;
    result.keptAmis = { ...result.keptAmis, [region.name]: { ...result.keptAmis?.[region.name], [image.id]: reason } };
    log.info(`Kept ${image.id} (${image.name}) in ${region.name}, because ${reason}`);
    return false;
  });
}
__name(imagesToRemove, "imagesToRemove");
function unknownUses(region, ids, error) {
  region.caller.signal?.throwIfAborted();
  const fix = "allow the Retention statements of docs/iam-policy.json, or write retention.keep_in_use: false";
  const problem = `no old AMI is removed in ${region.name}, since there is no telling which are in use: ${messageOf(error)}`;
  region.caller.log.warn(isAwsError(error, denied) ? `${problem}
  fix: ${fix}` : problem);
  return new Map(ids.map((id) => [id, "it may be in use"]));
}
__name(unknownUses, "unknownUses");
function protectionOf({ protection }, { deregistration_protection }) {
  const mayGo = protection === "disabled" || deregistration_protection && protection === "enabled-without-cooldown";
  return mayGo ? void 0 : "it is protected from deregistration";
}
__name(protectionOf, "protectionOf");
function recentLaunchOf({ createdAt, lastLaunchedAt, tags }, isHome) {
  if (lastLaunchedAt === void 0) return void 0;
  const launched = Date.parse(lastLaunchedAt);
  const wasTest = isHome && tags[ownTags.tested] && launched - Date.parse(createdAt) < launchTestWindowMs;
  return !wasTest && Date.now() - launched < recentLaunchMs ? `it was launched on ${lastLaunchedAt.slice(0, 10)}` : void 0;
}
__name(recentLaunchOf, "recentLaunchOf");
async function deregister(region, { id, protection }) {
  try {
    if (protection !== "disabled")
      await region.ec2(new DisableImageDeregistrationProtectionCommand2({ ImageId: id }), { failOn: gone });
    const command = new DeregisterImageCommand2({ ImageId: id, DeleteAssociatedSnapshots: true });
    const { DeleteSnapshotResults = [] } = await region.ec2(command, { failOn: gone });
    for (const { SnapshotId, ReturnCode } of DeleteSnapshotResults) {
      if (ReturnCode === "success") continue;
      const reason = ReturnCode === "missing-permissions" ? "AWS denied ec2:DeleteSnapshot" : ReturnCode;
      region.caller.log.warn(`${SnapshotId} of ${id} remains in ${region.name}: ${reason}`);
    }
  } catch (error) {
    if (!isAwsError(error, gone)) throw error;
  }
}
__name(deregister, "deregister");

// src/aws/publishing/reuse.ts
async function adoptPublished(publication, identity, objections = /* @__PURE__ */ new Set()) {
  const { regions, context } = publication;
  await publication.inParallel(regions, async (region) => {
    const image = await findIdentical(publication, region, identity, objections);
    if (image) publication.addImage(region, image);
  });
  const source = regions.find((region) => !publication.regionsWithoutImage.includes(region));
  if (!source) return false;
  const { id, name, tags } = publication.imageIn(source);
  context.log.info(`Nothing has changed since ${name} (${id} in ${source.name})`);
  context.result.name = name;
  context.result.changed = false;
  const copyable = Object.entries(tags).filter(([key]) => !key.startsWith("aws:"));
  publication.tags = { ...Object.fromEntries(copyable), ...publication.buildTags };
  await checkRegions(publication, name);
  await copyImage(publication, source);
  return true;
}
__name(adoptPublished, "adoptPublished");
async function findIdentical({ request }, region, { fingerprint, secrets }, objections) {
  for (const image of await findPublished(region, ownTags.fingerprint, fingerprint)) {
    const isDeprecated = image.deprecatedAt !== void 0 && Date.parse(image.deprecatedAt) <= Date.now();
    if (isDeprecated) objections.add("the AMI with its fingerprint is deprecated");
    else if (request.publish.launch_test && !(ownTags.tested in image.tags))
      objections.add("the AMI with its fingerprint has not passed the launch test");
    else if (secrets === void 0 || await matchesSaltedHash(secrets, image.tags[ownTags.seal] ?? "")) return image;
    else objections.add("a secret changed");
  }
  return void 0;
}
__name(findIdentical, "findIdentical");

// src/aws/publishing/sharing.ts
import {
  EnableImageDeprecationCommand,
  EnableImageDeregistrationProtectionCommand,
  ModifyImageAttributeCommand,
  ModifySnapshotAttributeCommand
} from "./vendor/aws-sdk.js";
var changesPerCall = 500;
async function deprecateImages(publication) {
  const now = Math.floor(Date.now() / minuteMs) * minuteMs;
  const DeprecateAt = new Date(now + (publication.request.publish.deprecate_after_days ?? 0) * dayMs);
  await publication.inParallel(publication.regions, async (region) => {
    const { id, deprecatedAt } = publication.imageIn(region);
    if (!deprecatedAt) await region.ec2(new EnableImageDeprecationCommand({ ImageId: id, DeprecateAt }));
  });
}
__name(deprecateImages, "deprecateImages");
async function protectImages(publication) {
  await publication.inParallel(publication.regions, async (region) => {
    const { id: ImageId, protection } = publication.imageIn(region);
    if (!protection.startsWith("enabled"))
      await region.ec2(new EnableImageDeregistrationProtectionCommand({ ImageId, WithCooldown: false }));
  });
}
__name(protectImages, "protectImages");
async function shareImages(publication) {
  const { public: isPublic, accounts = [], organizations = [] } = publication.request.publish;
  const readers = [...accounts.map((UserId) => ({ UserId })), ...isPublic ? [{ Group: "all" }] : []];
  const members = organizations.map(
    (arn) => arn.includes(":ou/") ? { OrganizationalUnitArn: arn } : { OrganizationArn: arn }
  );
  await publication.inParallel(publication.regions, async (region) => {
    const { id: ImageId, snapshotId: SnapshotId } = publication.imageIn(region);
    for (const Add of batches(readers)) {
      await region.ec2(new ModifySnapshotAttributeCommand({ SnapshotId, CreateVolumePermission: { Add } }));
    }
    for (const Add of batches([...members, ...readers])) {
      await region.ec2(new ModifyImageAttributeCommand({ ImageId, LaunchPermission: { Add } }));
    }
  });
}
__name(shareImages, "shareImages");
function* batches(items) {
  for (let start = 0; start < items.length; start += changesPerCall) yield items.slice(start, start + changesPerCall);
}
__name(batches, "batches");

// src/aws/snapshots/method.ts
import { GetCallerIdentityCommand, STSClient } from "./vendor/aws-sdk.js";
async function canAttachVolume(provider, log, signal) {
  const obstacle = await findObstacle(provider, log, signal);
  if (obstacle) log.info(`The disk is built in a file and uploaded, because ${obstacle}`);
  return !obstacle;
}
__name(canAttachVolume, "canAttachVolume");
async function findObstacle(provider, log, signal) {
  const instance = await identifyInstance(true).catch(messageOf);
  if (typeof instance === "string") return instance;
  const account = new Account({ ...provider, onEc2: true });
  try {
    await account.requireCredentials(defaultTimeouts.credentials, signal);
    const region = provider.region ?? await account.defaultRegion();
    if (region !== instance.region) return `this instance is in ${instance.region}, not in ${region}`;
    const caller = { account, log, signal, timeouts: { ...defaultTimeouts, answer: 500, longestPause: defaultTimeouts.firstPause } };
    const identity = await new Region(region, caller).call("sts", STSClient, new GetCallerIdentityCommand({})).catch(() => void 0);
    signal?.throwIfAborted();
    return identity && identity.Account !== instance.accountId ? "the credentials are of another account than this instance" : void 0;
  } finally {
    account.close();
  }
}
__name(findObstacle, "findObstacle");

// src/aws/snapshots/snapshots.ts
import { CreateSnapshotCommand, DeleteSnapshotCommand as DeleteSnapshotCommand2, DescribeSnapshotsCommand as DescribeSnapshotsCommand2 } from "./vendor/aws-sdk.js";
async function acquireSnapshot(publication, start) {
  const { ledger, home, context } = publication;
  const made = await ledger.acquire(home, { kind: "aws-snapshot" }, start, () => {
    delete context.result.snapshotId;
  });
  context.result.snapshotId = required(made, "a snapshot id");
  return context.result.snapshotId;
}
__name(acquireSnapshot, "acquireSnapshot");
async function snapshotVolume(publication, VolumeId) {
  const { home, request, ledger } = publication;
  const ours = /* @__PURE__ */ __name(() => findOwnSnapshots(home, [hasTag(ownTags.build, ledger.build)]), "ours");
  const command = new CreateSnapshotCommand({
    VolumeId,
    Description: request.name,
    TagSpecifications: [{ ResourceType: "snapshot", Tags: tagList(publication.snapshotTags) }]
  });
  const recover = /* @__PURE__ */ __name(() => home.poll(home.caller.timeouts.appearance, async () => (await ours())[0]), "recover");
  const id = await acquireSnapshot(publication, async () => (await home.ec2(command, { recover })).SnapshotId);
  await waitForSnapshot(home, id);
  for (const { SnapshotId } of await ours()) {
    if (SnapshotId !== id) await home.ec2(new DeleteSnapshotCommand2({ SnapshotId }));
  }
}
__name(snapshotVolume, "snapshotVolume");
async function waitForSnapshot(region, id) {
  await region.waitFor(`${id} to complete`, "snapshot", async () => {
    const { Snapshots = [] } = await region.ec2(new DescribeSnapshotsCommand2({ SnapshotIds: [id] }));
    const { State, StateMessage = "AWS gives no reason", Progress = "" } = Snapshots[0] ?? {};
    if (State === "error") {
      const fix = "if it is encrypted, check that the key is enabled and may be used; otherwise try again";
      throw new BuildError(`${id} in ${region.name} is in the state error: ${StateMessage}`, { fix });
    }
    region.caller.log.progress({ done: Number.parseInt(Progress, 10) || 0, total: 100, unit: "percent" });
    return State === "completed";
  });
}
__name(waitForSnapshot, "waitForSnapshot");

// src/aws/snapshots/upload.ts
import { createHash } from "node:crypto";
import { open } from "node:fs/promises";
import { CompleteSnapshotCommand, PutSnapshotBlockCommand, StartSnapshotCommand } from "./vendor/aws-sdk.js";
var blockBytes = 512 * KiB;
var digestBytes = 32;
var defaultWorkers = 32;
var idleMinutes = 20;
async function uploadSnapshot(publication, path, ranges) {
  const { home, context } = publication;
  const blocks = blocksOf(ranges, blockBytes);
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const SnapshotId = await startSnapshot(publication, Math.ceil(size / GiB));
    context.log.info(`Uploading ${formatSize(blocks.length * blockBytes)} of ${formatSize(size)} to ${SnapshotId}`);
    const digests = await sendBlocks(publication, SnapshotId, file, blocks);
    const complete = new CompleteSnapshotCommand({
      SnapshotId,
      ChangedBlocksCount: blocks.length,
      Checksum: sha256(digests).toString("base64"),
      ChecksumAlgorithm: "SHA256",
      ChecksumAggregationMethod: "LINEAR"
    });
    await home.ebs(complete).catch((error) => {
      if (!(error instanceof AwsError && error.mayHaveWorked && error.code === "ValidationException")) throw error;
    });
    await waitForSnapshot(home, SnapshotId);
    context.result.uploadedBytes = blocks.length * blockBytes;
  } finally {
    await file.close();
  }
}
__name(uploadSnapshot, "uploadSnapshot");
function startSnapshot(publication, VolumeSize) {
  const { home, request, ledger } = publication;
  const { Encrypted, KmsKeyId } = publication.encryptionIn(home);
  const command = new StartSnapshotCommand({
    VolumeSize,
    Description: request.name,
    Tags: tagList(publication.snapshotTags),
    ClientToken: ledger.build,
    Timeout: idleMinutes,
    Encrypted,
    KmsKeyArn: KmsKeyId
  });
  const failOn = /^ResourceNotFoundException$/;
  return acquireSnapshot(publication, async () => (await home.ebs(command, { failOn })).SnapshotId);
}
__name(startSnapshot, "startSnapshot");
async function sendBlocks(publication, SnapshotId, file, blocks) {
  const { home, request, context } = publication;
  const buffers = Array.from(
    { length: request.provider.upload_workers ?? defaultWorkers },
    () => Buffer.alloc(blockBytes)
  );
  const digests = Buffer.alloc(blocks.length * digestBytes);
  const queue = blocks.entries();
  let done = 0;
  await concurrently(buffers, context.signal, async (BlockData, signal) => {
    const region = home.withSignal(signal);
    for (const [position, BlockIndex] of queue) {
      const { bytesRead } = await file.read(BlockData, 0, blockBytes, BlockIndex * blockBytes);
      const digest = sha256(BlockData.fill(0, bytesRead));
      digest.copy(digests, position * digestBytes);
      const checksum = { Checksum: digest.toString("base64"), ChecksumAlgorithm: "SHA256" };
      await region.ebs(
        new PutSnapshotBlockCommand({ SnapshotId, BlockIndex, BlockData, DataLength: blockBytes, ...checksum })
      );
      done += blockBytes;
      context.log.progress({ done, total: blocks.length * blockBytes, unit: "bytes" });
    }
  });
  return digests;
}
__name(sendBlocks, "sendBlocks");
function sha256(data) {
  return createHash("sha256").update(data).digest();
}
__name(sha256, "sha256");

// src/aws/snapshots/volumes.ts
import { existsSync } from "node:fs";
import {
  AttachVolumeCommand,
  CreateVolumeCommand,
  DescribeVolumesCommand as DescribeVolumesCommand2,
  DetachVolumeCommand as DetachVolumeCommand2
} from "./vendor/aws-sdk.js";

// src/aws/snapshots/device.ts
import { readdir, readFile, realpath } from "node:fs/promises";
import { basename, join } from "node:path";
var sysfsSector = 512;
async function findDevice(volume, attachedAs, root = "/") {
  const serial = volume.id.replace("-", "");
  const attribute = /* @__PURE__ */ __name(async (disk, name) => (await readFile(join(root, "sys/block", disk, name), "utf8").catch(() => void 0))?.trim(), "attribute");
  const udevLink = await ifExists(realpath(join(root, `dev/disk/by-id/nvme-Amazon_Elastic_Block_Store_${serial}`)));
  const xenName = basename(attachedAs).replace(/^sd/, "xvd");
  for (const disk of await readdir(join(root, "sys/block"))) {
    const found = await attribute(disk, "device/serial");
    const isOurs = found ? found === serial : disk === xenName || disk === basename(udevLink ?? "");
    if (isOurs && Number(await attribute(disk, "size")) * sysfsSector === volume.bytes) {
      return ifExists(realpath(join(root, "dev", disk)));
    }
  }
  return void 0;
}
__name(findDevice, "findDevice");

// src/aws/snapshots/volumes.ts
var attachmentLetters = [..."fghijklmnop"];
async function createVolume(publication, instance, bytes) {
  const { home, ledger } = publication;
  const command = new CreateVolumeCommand({
    AvailabilityZone: instance.availabilityZone,
    Size: bytes / GiB,
    VolumeType: "gp3",
    ClientToken: ledger.build,
    TagSpecifications: [{ ResourceType: "volume", Tags: tagList(publication.tags) }],
    ...publication.encryptionIn(home)
  });
  const made = await ledger.acquire(home, { kind: "aws-volume" }, () => home.ec2(command));
  const id = required(made.VolumeId, "a volume id");
  await waitUntilAvailable(home, id);
  return { id, bytes };
}
__name(createVolume, "createVolume");
async function attachVolume(region, volume, { instanceId }) {
  await attachUnderFreeName(region, volume.id, instanceId);
  const { Device = "" } = await region.waitFor(`${volume.id} to attach`, "volume", async () => {
    const { Attachments = [] } = await describeVolume(region, volume.id);
    return Attachments.find(({ State, InstanceId }) => State === "attached" && InstanceId === instanceId);
  });
  return region.waitFor(`the block device of ${volume.id}`, "device", () => findDevice(volume, Device));
}
__name(attachVolume, "attachVolume");
async function detachVolume(region, VolumeId) {
  await region.ec2(new DetachVolumeCommand2({ VolumeId })).catch((error) => {
    if (!(isAwsError(error, /^IncorrectState$/) && error.mayHaveWorked)) throw error;
  });
  await waitUntilAvailable(region, VolumeId);
}
__name(detachVolume, "detachVolume");
async function attachUnderFreeName(region, VolumeId, InstanceId) {
  for (const letter of attachmentLetters) {
    if (existsSync(`/dev/xvd${letter}`)) continue;
    try {
      await region.ec2(new AttachVolumeCommand({ VolumeId, InstanceId, Device: `/dev/sd${letter}` }));
      return;
    } catch (error) {
      if (!(error instanceof AwsError)) throw error;
      const isTaken = error.code === "InvalidParameterValue" && /already in use/i.test(error.message);
      if (error.mayHaveWorked && (await describeVolume(region, VolumeId)).Attachments?.length) return;
      if (!isTaken) throw error;
    }
  }
  throw new BuildError(`all device names from /dev/sdf to /dev/sdp are in use on ${InstanceId}`, {
    fix: "detach a volume, or set provider.snapshot_method to direct"
  });
}
__name(attachUnderFreeName, "attachUnderFreeName");
async function waitUntilAvailable(region, id) {
  const isAvailable = /* @__PURE__ */ __name(async () => (await describeVolume(region, id)).State === "available", "isAvailable");
  await region.waitFor(`${id} to be available`, "volume", isAvailable);
}
__name(waitUntilAvailable, "waitUntilAvailable");
async function describeVolume(region, id) {
  const fix = "if it is encrypted, check that the key exists, is enabled and may be used; otherwise try again";
  const command = new DescribeVolumesCommand2({ VolumeIds: [id] });
  const { Volumes: [volume = {}] = [] } = await region.ec2(command).catch((cause) => {
    if (!isAwsError(cause, /^InvalidVolume\.NotFound$/)) throw cause;
    throw new BuildError(`${id} has vanished from ${region.name}`, { fix, cause });
  });
  if (!/^(error|delet)/.test(volume.State ?? "")) return volume;
  throw new BuildError(`${id} in ${region.name} is in the state ${volume.State}`, { fix });
}
__name(describeVolume, "describeVolume");
export {
  Account,
  adoptPublished,
  attachVolume,
  canAttachVolume,
  checkRegions,
  copyImage,
  createVolume,
  deprecateImages,
  detachVolume,
  launchInstance,
  openPublication,
  pointParameters,
  protectImages,
  registerImage,
  removeOldImages,
  removeResource,
  shareImages,
  snapshotVolume,
  testLaunch,
  updateLaunchTemplates,
  uploadSnapshot,
  writeAmiList
};

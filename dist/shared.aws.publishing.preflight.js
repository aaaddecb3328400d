import {
  defaultTimeouts
} from "./shared.aws.calls.timeouts.js";
import {
  awsManagedKey,
  concurrently,
  copyRegions,
  hasTag,
  isShared,
  isTemplateId,
  keyArn,
  ownTags,
  provenanceTags,
  regionOfKey,
  s3ObjectOf,
  sharedTagPrefix,
  tagFormat,
  tagList,
  tagRoomBeside,
  tagsWhere,
  userTagLimit
} from "./shared.aws.settings.checks.js";
import {
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  BuildError,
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
  if (code === "PendingVerification") return "unverified";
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
  /** What the credentials lack, if that is why the call failed. */
  deniedAction;
  /** Whether an attempt went unanswered, so that the call may have had its effect after all. */
  mayHaveWorked;
  constructor(action, region, cause, mayHaveWorked) {
    const [problem, fix] = explain(action, region, cause);
    super(problem, { cause, ...fix && { fix } });
    this.action = action;
    this.code = codeOf(cause);
    this.deniedAction = denied.test(this.code) ? deniedActionOf(action, cause) : void 0;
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
function deniedActionOf(action, cause) {
  return /not authorized to perform: (\w+:\w+)/.exec(messageOf(cause))?.[1] ?? action;
}
__name(deniedActionOf, "deniedActionOf");
function explain(action, region, cause) {
  const code = codeOf(cause);
  const message = messageOf(cause).replace(/\s*Encoded authorization failure message:.*/s, "");
  const failed = `${action} failed in ${region}: ${code === "Error" ? "" : `${code}: `}${message}`;
  switch (failureKindOf(cause)) {
    case "denied": {
      const deniedAction = deniedActionOf(action, cause);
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
    case "unverified":
      return [failed, "build again once AWS has written that the region is validated, which may take 4 hours"];
    case "unanswered":
      return [failed, "check the network and the proxy settings, or try again later"];
    default:
      if (overQuota.test(code)) return [failed, `raise the quota in ${region}, or remove what you no longer need`];
      return unknownCredentials.test(code) ? [failed, `check the credentials, and that the account has enabled ${region}`] : [failed];
  }
}
__name(explain, "explain");

// src/aws/calls/lookup.ts
import {
  DescribeImagesCommand,
  DescribeSnapshotsCommand
} from "./vendor/aws-sdk.js";

// src/aws/calls/region.ts
import { setTimeout as sleep } from "node:timers/promises";
import { EBSClient } from "./vendor/aws-sdk.js";
import { EC2Client as EC2Client2 } from "./vendor/aws-sdk.js";
import { SSMClient } from "./vendor/aws-sdk.js";
var attemptLimits = { unanswered: 8, expired: 3, "too-soon": Infinity, unverified: Infinity, denied: 1, refused: 1 };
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
  /** The same region with other deadlines. */
  withTimeouts(timeouts) {
    return new _Region(this.name, { ...this.caller, timeouts: { ...this.caller.timeouts, ...timeouts } });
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
    const startedAt = performance.now();
    const patience = {
      "too-soon": timeouts.consistency,
      unverified: timeouts.verification
    };
    const failures = { unanswered: 0, expired: 0, "too-soon": 0, unverified: 0, denied: 0, refused: 0 };
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#send(kind, command, timeouts.answer * (failures.unanswered + 1));
      } catch (error) {
        signal?.throwIfAborted();
        const failureKind = options.failOn?.test(codeOf(error)) ? "refused" : failureKindOf(error);
        const isOverdue = performance.now() - startedAt >= (patience[failureKind] ?? Infinity);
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

// src/aws/calls/lookup.ts
function amiOf({ BlockDeviceMappings = [], Tags = [], ...image }) {
  const root = BlockDeviceMappings.find(({ DeviceName }) => DeviceName === image.RootDeviceName)?.Ebs;
  return {
    id: required(image.ImageId, "an AMI id"),
    name: image.Name ?? "",
    architecture: image.Architecture,
    state: image.State ?? "",
    stateReason: image.StateReason?.Message,
    createdAt: image.CreationDate ?? "",
    deprecatedAt: image.DeprecationTime,
    lastLaunchedAt: image.LastLaunchedTime,
    /** Against deregistration: `disabled`, `enabled-with-cooldown`, and so on. */
    protection: image.DeregistrationProtection ?? "disabled",
    /** Where the AMI was copied from, if it was. */
    source: image.SourceImageId ? { id: image.SourceImageId, region: image.SourceImageRegion } : void 0,
    /** The root volume's snapshot, which may be missing until the AMI is available. */
    snapshotId: root?.SnapshotId,
    isEncrypted: root?.Encrypted === true,
    isPublic: image.Public === true,
    requiresImdsV2: image.ImdsSupport !== void 0,
    hasTpm: image.TpmSupport !== void 0,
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
function isUsersCopy({ source, tags }, region) {
  return source?.region === region.name && source.id !== tags[ownTags.source];
}
__name(isUsersCopy, "isUsersCopy");
async function findPublished(region, tags = {}) {
  const filters = Object.entries({ [ownTags.format]: tagFormat, ...tags }).map(([key, value]) => hasTag(key, value));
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
async function findLaunchable(region, id) {
  const unknown = /^InvalidAMIID\./;
  const command = new DescribeImagesCommand({ ImageIds: [id], IncludeDeprecated: true });
  return (await region.ec2(command, { failOn: unknown }).catch(ignoring(unknown)))?.Images?.map(amiOf)[0];
}
__name(findLaunchable, "findLaunchable");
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

// src/aws/publishing/launch-templates.ts
import { CreateLaunchTemplateVersionCommand } from "./vendor/aws-sdk.js";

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
  const find = /* @__PURE__ */ __name(async (version2) => {
    const found = await findTemplateVersion(region, name, version2);
    if (found) return found;
    const fix = "create the template, or give its region";
    throw new BuildError(`${region.name} has no launch template ${name}`, { fix });
  }, "find");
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

// src/aws/rollback/removal.ts
import {
  DeleteSnapshotCommand,
  DeleteVolumeCommand,
  DeregisterImageCommand,
  DescribeInstancesCommand,
  DescribeSnapshotsCommand as DescribeSnapshotsCommand2,
  DescribeVolumesCommand,
  DetachVolumeCommand,
  DisableImageDeregistrationProtectionCommand,
  TerminateInstancesCommand
} from "./vendor/aws-sdk.js";

// src/aws/calls/list.ts
var unreadable = /^(NoSuchKey|AccessDenied)$/;
async function openList(home, url) {
  const s3 = await import("./aws.calls.s3.js");
  const { bucket, key, region = home.name } = required(s3ObjectOf(url), "an object in S3");
  const send = /* @__PURE__ */ __name((command) => new Region(region, home.caller).call("s3", s3.BucketClient, command), "send");
  return { s3, send, object: { Bucket: bucket, Key: key } };
}
__name(openList, "openList");
async function readList(home, url) {
  const { s3, send, object } = await openList(home, url);
  return (await send(new s3.GetObjectCommand(object)).catch(ignoring(unreadable)))?.Body?.transformToString();
}
__name(readList, "readList");
async function writeList(home, url, Body) {
  const { s3, send, object } = await openList(home, url);
  await send(new s3.PutObjectCommand({ ...object, Body, ContentType: "application/json" }));
}
__name(writeList, "writeList");
async function restoreList(home, { url, value, previous }, visibleBy) {
  if (!await home.poll(visibleBy - Date.now(), async () => await readList(home, url) === value)) return;
  const { s3, send, object } = await openList(home, url);
  if (previous === null) await send(new s3.DeleteObjectCommand(object));
  else await writeList(home, url, previous);
  home.caller.log.info(`Restored ${url}`);
}
__name(restoreList, "restoreList");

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

// src/aws/calls/tagging.ts
import { CreateTagsCommand, DeleteTagsCommand } from "./vendor/aws-sdk.js";
async function writeTags(region, ami, changes) {
  const entries = Object.entries(changes);
  const removed = entries.flatMap(([Key, Value]) => Value === null ? [{ Key }] : []);
  const written = entries.flatMap(([Key, Value]) => Value === null ? [] : [{ Key, Value }]);
  if (removed.length > 0) await region.ec2(new DeleteTagsCommand({ Resources: [ami], Tags: removed }));
  if (written.length > 0) await region.ec2(new CreateTagsCommand({ Resources: [ami], Tags: written }));
}
__name(writeTags, "writeTags");
async function restoreTags(region, { ami, value, previous }, visibleBy) {
  const areOurs = /* @__PURE__ */ __name(async () => {
    const image = await findImage(region, ami);
    return image && Object.entries(value).some(([key, text]) => (image.tags[key] ?? null) === text);
  }, "areOurs");
  if (!await region.poll(visibleBy - Date.now(), areOurs)) return;
  await writeTags(region, ami, previous);
  region.caller.log.info(`Restored the tags of ${ami} in ${region.name}`);
}
__name(restoreTags, "restoreTags");

// src/aws/rollback/changes.ts
function revertChange(region, change, visibleBy) {
  switch (change.kind) {
    case "aws-parameter":
      return restoreParameter(region, change, visibleBy);
    case "aws-launch-template":
      return removeTemplateVersion(region, change, visibleBy);
    case "aws-list":
      return restoreList(region, change, visibleBy);
    case "aws-tags":
      return restoreTags(region, change, visibleBy);
  }
}
__name(revertChange, "revertChange");

// src/aws/rollback/resource.ts
var changeKinds = [
  "aws-parameter",
  "aws-launch-template",
  "aws-list",
  "aws-tags"
];
function isChange(resource) {
  return changeKinds.includes(resource.kind);
}
__name(isChange, "isChange");

// src/aws/rollback/removal.ts
var unknownId = /NotFound$/;
var retryLater = /NotFound$|InUse$|^IncorrectState$/;
async function removeResource(caller, resource) {
  const { log, timeouts } = caller;
  const region = new Region(resource.region, caller).withTimeouts({ answer: timeouts.removalAnswer });
  const { id: knownId, build, madeAt } = resource;
  if (isChange(resource)) return revertChange(region, resource, madeAt + timeouts.appearance);
  const { kind } = resource;
  const listedBy = madeAt + (knownId && kind === "aws-instance" ? timeouts.consistency : timeouts.appearance);
  const subject = `${kind}${knownId ? ` ${knownId}` : ""} tagged ${ownTags.build}=${build}`;
  const gone = /* @__PURE__ */ new Set();
  let emptyListings = 0;
  await region.waitFor(`the removal of the ${subject}`, "removal", async () => {
    const found = await findRemovable(region, kind, build, knownId);
    for (const { id, remove } of found) {
      if (gone.has(id) || remove && !await remove()) continue;
      gone.add(id);
      if (remove) log.info(`Removed ${id} in ${region.name}`);
    }
    if (!found.every(({ id }) => gone.has(id))) return false;
    if (knownId ? gone.has(knownId) : gone.size > 0) return true;
    return madeAt === 0 || ++emptyListings > 1 && Date.now() > listedBy;
  });
  const hadOtherKeys = resource.usedKeysOfFile && !caller.account.access.credentials;
  if (gone.size === 0 && (knownId || hadOtherKeys))
    log.warn(`found no ${subject} in ${region.name}. If the build ran in another account, remove it there`);
}
__name(removeResource, "removeResource");
async function findRemovable(region, kind, build, id) {
  const tagged = await finders[kind](region, { Filters: [hasTag(ownTags.build, build)] });
  if (id === void 0 || tagged.some((each) => each.id === id)) return tagged;
  return [...tagged, ...await finders[kind](region, { ids: [id] }).catch(ignoring(unknownId)) ?? []];
}
__name(findRemovable, "findRemovable");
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
var atOnce = { failOn: unknownId };
var finders = {
  async "aws-volume"(region, { Filters, ids }) {
    const { Volumes = [] } = await region.ec2(new DescribeVolumesCommand({ Filters, VolumeIds: ids }), atOnce);
    return Volumes.map(({ VolumeId, State = "", Attachments = [] }) => ({
      id: required(VolumeId, "a volume id"),
      async remove() {
        if (/^(available|error)$/.test(State)) return succeeds(region, new DeleteVolumeCommand({ VolumeId }));
        if (Attachments[0]?.State === "attached") await succeeds(region, new DetachVolumeCommand({ VolumeId }));
        return State.startsWith("delet");
      }
    }));
  },
  async "aws-snapshot"(region, { Filters, ids }) {
    const { Snapshots = [] } = Filters ? { Snapshots: await findOwnSnapshots(region, Filters) } : await region.ec2(new DescribeSnapshotsCommand2({ SnapshotIds: ids }), atOnce);
    return Snapshots.map(({ SnapshotId }) => ({
      id: required(SnapshotId, "a snapshot id"),
      remove: /* @__PURE__ */ __name(() => succeeds(region, new DeleteSnapshotCommand({ SnapshotId })), "remove")
    }));
  },
  async "aws-image"(region, { Filters, ids }) {
    const images = Filters ? (await findImages(region, Filters)).filter((image) => !isUsersCopy(image, region)) : await findImages(region, [{ Name: "image-id", Values: ids }]);
    return images.map(({ id, protection }) => ({
      id,
      async remove() {
        if (protection !== "disabled")
          await succeeds(region, new DisableImageDeregistrationProtectionCommand({ ImageId: id }));
        return succeeds(region, new DeregisterImageCommand({ ImageId: id }));
      }
    }));
  },
  async "aws-instance"(region, { Filters, ids }) {
    const { Reservations = [] } = await region.ec2(new DescribeInstancesCommand({ Filters, InstanceIds: ids }), atOnce);
    return Reservations.flatMap(({ Instances = [] }) => Instances).flatMap(({ InstanceId, State }) => {
      const id = required(InstanceId, "an instance id");
      if (/^(shutting-down|terminated)$/.test(State?.Name ?? "")) return ids ? [{ id }] : [];
      return [{ id, remove: /* @__PURE__ */ __name(() => succeeds(region, new TerminateInstancesCommand({ InstanceIds: [id] })), "remove") }];
    });
  }
};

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
  /** Journals the resource and arms its removal, and only then calls `make`. If that gives an id, it is journaled too. */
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
      if (typeof made === "string") await this.#context.journal.record(Object.assign(resource, { id: made, madeAt }));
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
async function openPublication(context, request, { instance, uploads = !instance, timeouts = defaultTimeouts } = {}) {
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
  return new Publication(context, request, new Region(region, { account, log, timeouts, signal }), uploads);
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
  /** Set by a task whose disk needs UEFI and a TPM, whatever the settings say. */
  measuredBoot;
  /** Set by a task whose image runs no scripts from its user data and shows no login prompt. */
  ownLaunchProbe;
  #images = /* @__PURE__ */ new Map();
  #tagRoom;
  #adopted;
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
    const tags = { ...this.tags, ...this.request.publish.snapshot_tags };
    return tagsWhere(tags, (key) => !key.startsWith(sharedTagPrefix));
  }
  /** The AMI of which the regions without one get a copy. */
  get source() {
    return this.#adopted ?? { region: this.home, image: this.imageIn(this.home) };
  }
  /** The name of the AMI in every region. */
  get name() {
    return this.#adopted?.image.name ?? this.request.name;
  }
  /** Publishes an existing AMI instead of a new one. Its copies get our own tags, and as many of `tags` as fit. */
  adopt(source, tags) {
    const { retention, snapshot_tags = {} } = this.request.publish;
    const own = { ...retention && { [ownTags.family]: retention.family }, ...this.buildTags };
    const room = tagRoomBeside({ ...own, ...snapshot_tags });
    const others = Object.entries(tags).filter(([key]) => !(key in own || key === ownTags.family));
    this.tags = { ...Object.fromEntries(others.slice(0, room)), ...own };
    this.#adopted = source;
    this.context.result.name = source.image.name;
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

// src/aws/calls/dry-run.ts
import { DescribeImagesCommand as DescribeImagesCommand2 } from "./vendor/aws-sdk.js";
async function dryRun(call) {
  try {
    await call;
  } catch (error) {
    if (isAwsError(error, /^DryRunOperation/)) return;
    throw error;
  }
  throw new BuildError("the endpoint has carried out a call that was sent as a dry run", {
    fix: "check AWS_ENDPOINT_URL, and remove what that call has made"
  });
}
__name(dryRun, "dryRun");
async function findAmazonImage(region, architecture) {
  const name = `al2023-ami-minimal-*-${architecture === "arm64" ? "arm64" : "x86_64"}`;
  const { Images = [] } = await region.ec2(
    new DescribeImagesCommand2({ Owners: ["amazon"], Filters: [{ Name: "name", Values: [name] }] })
  );
  return Images.find(({ State }) => State === "available")?.ImageId;
}
__name(findAmazonImage, "findAmazonImage");

// src/aws/publishing/instances.ts
import {
  DescribeInstancesCommand as DescribeInstancesCommand2,
  RunInstancesCommand
} from "./vendor/aws-sdk.js";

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

// src/aws/publishing/instances.ts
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
  const { ledger } = publication;
  const launch = launchRequest(publication, settings, publication.imageIn(region).id);
  const command = new RunInstancesCommand({ ...launch, ClientToken: ledger.build, ...more });
  const id = await ledger.acquire(
    region,
    { kind: "aws-instance" },
    async () => required((await region.ec2(command)).Instances?.[0]?.InstanceId, "an instance id")
  );
  return { id, ...await region.waitFor(`${id} to run`, "instance", () => runningInstance(region, id)) };
}
__name(startInstance, "startInstance");
function tryLaunch(publication, region, settings, ami) {
  const command = new RunInstancesCommand({ ...launchRequest(publication, settings, ami), DryRun: true });
  return dryRun(region.ec2(command));
}
__name(tryLaunch, "tryLaunch");
function launchRequest({ request, buildTags }, settings, ImageId) {
  return {
    ImageId,
    MinCount: 1,
    MaxCount: 1,
    InstanceType: settings.instance_type ?? smallestTypeFor(request),
    KeyName: settings.ssh_key,
    SecurityGroupIds: settings.security_group_ids && [...settings.security_group_ids],
    SubnetId: settings.subnet_id,
    TagSpecifications: [{ ResourceType: "instance", Tags: tagList({ ...settings.tags, ...buildTags }) }]
  };
}
__name(launchRequest, "launchRequest");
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
    for (const check of regionChecks(publication, region, report, name)) await check();
    if (publication.isOptional(region)) throwAny(obstacles);
    found.set(region.name, obstacles);
  });
  throwAny([...publication.regions.flatMap((region) => found.get(region.name) ?? []), ...strayTemplates(publication)]);
}
__name(checkRegions, "checkRegions");
function regionChecks(publication, region, report, name = publication.request.name) {
  return [
    () => checkParameter(publication, region, report),
    async () => checkKey(publication, region, report),
    () => checkName(region, name, report),
    () => checkSharing(publication, region, report),
    () => checkTemplates(publication, region, report),
    () => checkLaunches(publication, region, report)
  ];
}
__name(regionChecks, "regionChecks");
var launchFaults = [
  [/VPCIdNotSpecified|No subnets found/, "give it a subnet_id, or run aws ec2 create-default-vpc"],
  [/InvalidSubnetID/i, "correct its subnet_id"],
  [/InvalidGroup|belong to different networks/, "give it security_group_ids of the subnet's VPC"],
  [/InvalidKeyPair/, "correct its ssh_key"],
  [/does not match the architecture|for InstanceType/, "give it an instance_type of the image's architecture"]
];
async function checkLaunches(publication, region, report) {
  const { home, request } = publication;
  if (region.name !== home.name) return;
  for (const [key, settings] of Object.entries({
    launch_test: request.publish.launch_test,
    ec2_launch: request.launch
  })) {
    if (!settings) continue;
    try {
      const ami = await findAmazonImage(region, request.architecture);
      const launcher = launchRegion(publication, settings).withTimeouts({ verification: 0 });
      if (ami) await tryLaunch(publication, launcher, settings, ami);
    } catch (error) {
      if (!(error instanceof AwsError)) throw error;
      const [, fix] = launchFaults.find(([answer]) => answer.test(error.message)) ?? [];
      if (fix) report(`${key} cannot start an instance in ${region.name}: ${messageOf(error.cause)}`, fix);
      else region.caller.log.debug(`the dry run of ${key} tells nothing: ${error.message}`);
    }
  }
}
__name(checkLaunches, "checkLaunches");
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

export {
  Account,
  denied,
  AwsError,
  isAwsError,
  ignoring,
  Region,
  required,
  findImages,
  isUsersCopy,
  findPublished,
  findImageNamed,
  describeImage,
  findImage,
  findLaunchable,
  allPages,
  findOwnSnapshots,
  readParameter,
  describeParameter,
  writeParameter,
  templateNamed,
  findTemplateVersions,
  findTemplateVersion,
  ssmAlias,
  writeTags,
  readList,
  writeList,
  writeUserFile,
  isOfLaterBuild,
  isAhead,
  templatesIn,
  updateLaunchTemplates,
  matchesSaltedHash,
  removeResource,
  openPublication,
  dryRun,
  findAmazonImage,
  launchInstance,
  startInstance,
  tryLaunch,
  launchRegion,
  runningInstance,
  checkRegions,
  regionChecks,
  strayTemplates
};

import {
  buildStatements,
  policyFor,
  sourceParameterPath
} from "./shared.aws.settings.policy.js";
import {
  problemOf
} from "./shared.engine.check.js";
import {
  AwsError,
  denied,
  describeParameter,
  dryRun,
  findAmazonImage,
  findImages,
  ignoring,
  isAwsError,
  isUsersCopy,
  launchRegion,
  openPublication,
  regionChecks,
  strayTemplates,
  templateNamed,
  templatesIn,
  tryLaunch
} from "./shared.aws.publishing.preflight.js";
import {
  defaultTimeouts
} from "./shared.aws.calls.timeouts.js";
import {
  identifyInstance
} from "./shared.aws.calls.metadata.js";
import {
  hasTag,
  ownTags,
  rootDevice,
  tagFormat,
  tagList
} from "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import {
  dayMs,
  minuteMs
} from "./shared.support.time.js";
import "./shared.support.json.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/doctor/account.ts
import { DescribeImagesCommand as DescribeImagesCommand2 } from "./vendor/aws-sdk.js";
import { GetCallerIdentityCommand, STSClient } from "./vendor/aws-sdk.js";

// src/aws/doctor/keys.ts
import {
  CreateGrantCommand,
  DecryptCommand,
  DescribeKeyCommand,
  EncryptCommand,
  GenerateDataKeyWithoutPlaintextCommand,
  KMSClient,
  ReEncryptCommand
} from "./vendor/aws-sdk.js";

// src/aws/doctor/permissions.ts
async function verdictsOf({ actions, call }) {
  const unknown = /* @__PURE__ */ __name((reason) => actions.map((action) => ({ action, answer: "unknown", reason })), "unknown");
  if (typeof call === "string") return unknown(call);
  try {
    await call();
    return actions.map((action) => ({ action, answer: "allowed" }));
  } catch (error) {
    if (!(error instanceof AwsError)) throw error;
    if (!error.deniedAction) return unknown(`AWS answered ${error.code}`);
    return [...unknown(`they come after ${error.deniedAction}`), { action: error.deniedAction, answer: "denied" }];
  }
}
__name(verdictsOf, "verdictsOf");
function summarize(subject, verdicts) {
  const worst = /* @__PURE__ */ new Map();
  for (const answer of ["allowed", "unknown", "denied"])
    for (const verdict of verdicts) if (verdict.answer === answer) worst.set(verdict.action, verdict);
  const listed = /* @__PURE__ */ __name((answer, reason) => [...worst.values()].filter((each) => each.answer === answer && each.reason === reason).map(({ action }) => action), "listed");
  const reasons = new Set([...worst.values()].flatMap(({ reason }) => reason ?? []));
  const [allowed, denied2] = [listed("allowed"), listed("denied")];
  const fix = "add that to the policy; for init's role, delete its template, run init again and deploy it";
  const checks = [
    allowed.length > 0 && { status: "ok", subject, finding: `AWS allows ${allowed.join(", ")}` },
    denied2.length > 0 && { status: "problem", subject, finding: `AWS denies ${denied2.join(", ")}`, fix },
    ...[...reasons].map((reason) => unchecked(subject, listed("unknown", reason), reason))
  ];
  return checks.filter((check) => check !== false);
}
__name(summarize, "summarize");
function unchecked(subject, actions, reason) {
  return { status: "unchecked", subject, finding: `${actions.join(", ")}: ${reason}` };
}
__name(unchecked, "unchecked");

// src/aws/doctor/keys.ts
async function examineKey(region, key, caller) {
  const subject = `${region.name} key`;
  const kms = /* @__PURE__ */ __name((command) => region.call("kms", KMSClient, command), "kms");
  let KeyId;
  try {
    const { Arn = key, KeyState, KeySpec } = (await kms(new DescribeKeyCommand({ KeyId: key }))).KeyMetadata ?? {};
    if (KeyState !== "Enabled" || KeySpec !== "SYMMETRIC_DEFAULT") {
      const finding = `${key} is a ${KeySpec} key in the state ${KeyState}`;
      return [{ status: "problem", subject, finding, fix: "name a symmetric key that is enabled" }];
    }
    KeyId = Arn;
  } catch (error) {
    const isDenied = error instanceof AwsError && error.deniedAction;
    return [isDenied ? asKeyPolicyWarning(problemOf(subject, error)) : problemOf(subject, error)];
  }
  const DryRun = true;
  const withoutCiphertext = { DryRun, DryRunModifiers: ["IGNORE_CIPHERTEXT"] };
  const uses = {
    "kms:CreateGrant": new CreateGrantCommand({ KeyId, GranteePrincipal: caller, Operations: ["Decrypt"], DryRun }),
    "kms:Decrypt": new DecryptCommand({ KeyId, ...withoutCiphertext }),
    "kms:Encrypt": new EncryptCommand({ KeyId, Plaintext: Buffer.from("doctor"), DryRun }),
    "kms:GenerateDataKeyWithoutPlaintext": new GenerateDataKeyWithoutPlaintextCommand({
      KeyId,
      KeySpec: "AES_256",
      DryRun
    }),
    "kms:ReEncryptTo": new ReEncryptCommand({ SourceKeyId: KeyId, DestinationKeyId: KeyId, ...withoutCiphertext })
  };
  const verdicts = await Promise.all(
    Object.entries(uses).map(
      ([action, command]) => verdictsOf({ actions: [action], call: /* @__PURE__ */ __name(() => dryRun(kms(command)), "call") })
    )
  );
  return [
    { status: "ok", subject, finding: `${key} is enabled` },
    ...summarize(subject, verdicts.flat()).map(asKeyPolicyWarning)
  ];
}
__name(examineKey, "examineKey");
function asKeyPolicyWarning(check) {
  const fix = "allow that in the role's and the key's policy, unless they allow it through kms:ViaService";
  return check.status === "problem" ? { ...check, status: "warning", fix } : check;
}
__name(asKeyPolicyWarning, "asKeyPolicyWarning");

// src/aws/doctor/probes.ts
import {
  AutoScalingClient,
  DescribeAutoScalingGroupsCommand,
  DescribeLaunchConfigurationsCommand
} from "./vendor/aws-sdk.js";
import {
  CopyImageCommand,
  CreateLaunchTemplateVersionCommand,
  CreateTagsCommand,
  CreateVolumeCommand,
  DeleteLaunchTemplateVersionsCommand,
  DeleteSnapshotCommand,
  DeleteTagsCommand,
  DeregisterImageCommand,
  DescribeImageAttributeCommand,
  DescribeImageReferencesCommand,
  DescribeImagesCommand,
  DescribeInstancesCommand,
  DescribeLaunchTemplateVersionsCommand,
  DescribeSnapshotsCommand,
  DescribeVolumesCommand,
  DisableImageDeregistrationProtectionCommand,
  EnableImageDeprecationCommand,
  EnableImageDeregistrationProtectionCommand,
  GetEbsDefaultKmsKeyIdCommand,
  GetEbsEncryptionByDefaultCommand,
  GetImageBlockPublicAccessStateCommand,
  GetSnapshotBlockPublicAccessStateCommand,
  ModifyImageAttributeCommand,
  ModifyLaunchTemplateCommand,
  ModifySnapshotAttributeCommand,
  RegisterImageCommand
} from "./vendor/aws-sdk.js";
var noOwnImage = "they are allowed only on a build's own AMIs, and there is none yet";
var noSample = "no AMI was found to try them with";
function probesOf(site) {
  const making = site.region === site.publication.home ? [...registrationProbes(site), ...launchProbes(site)] : [copyProbe(site)];
  return [...readProbes(site), ...making, ...ownImageProbes(site), ...templateProbes(site)];
}
__name(probesOf, "probesOf");
function lifecycleProbesOf(site) {
  const { publication, region, ownImage } = site;
  const sharing = ownImage && { ImageId: ownImage.id, Attribute: "launchPermission" };
  const mark = ownImage && { Resources: [ownImage.id], Tags: [{ Key: ownTags.withdrawn, Value: "doctor" }] };
  return [
    dryRunProbe(region, DescribeImageAttributeCommand, sharing, noOwnImage),
    dryRunProbe(region, CreateTagsCommand, mark, noOwnImage),
    dryRunProbe(region, DeleteTagsCommand, mark, noOwnImage),
    ...region === publication.home ? [copyProbe(site)] : []
  ];
}
__name(lifecycleProbesOf, "lifecycleProbesOf");
function dryRunProbe(region, Kind, input, whyNoInput = "") {
  return {
    actions: [`ec2:${Kind.name.replace(/Command$/, "")}`],
    call: input ? () => dryRun(region.ec2(new Kind({ ...input, DryRun: true }))) : whyNoInput
  };
}
__name(dryRunProbe, "dryRunProbe");
function withCreateTags({ actions, call }) {
  return { actions: [...actions, "ec2:CreateTags"], call };
}
__name(withCreateTags, "withCreateTags");
function tagsFor({ buildTags }, ...types) {
  return { TagSpecifications: types.map((ResourceType) => ({ ResourceType, Tags: tagList(buildTags) })) };
}
__name(tagsFor, "tagsFor");
function readProbes({ publication, region, ownImage }) {
  const scaling = /* @__PURE__ */ __name((command) => () => region.call("autoscaling", AutoScalingClient, command), "scaling");
  const ResourceTypes = [{ ResourceType: "ec2:Instance" }, { ResourceType: "ssm:Parameter" }];
  return [
    dryRunProbe(region, DescribeImagesCommand, { Owners: ["self"] }),
    dryRunProbe(region, DescribeSnapshotsCommand, { OwnerIds: ["self"] }),
    dryRunProbe(region, DescribeLaunchTemplateVersionsCommand, { Versions: ["$Default"] }),
    dryRunProbe(region, GetImageBlockPublicAccessStateCommand, {}),
    dryRunProbe(region, GetSnapshotBlockPublicAccessStateCommand, {}),
    dryRunProbe(region, GetEbsEncryptionByDefaultCommand, {}),
    dryRunProbe(region, GetEbsDefaultKmsKeyIdCommand, {}),
    {
      actions: ["ssm:GetParameter"],
      call: /* @__PURE__ */ __name(() => describeParameter(region, publication.request.publish.ssm_parameter ?? `${sourceParameterPath}doctor`), "call")
    },
    {
      actions: ["autoscaling:DescribeAutoScalingGroups"],
      call: scaling(new DescribeAutoScalingGroupsCommand({ MaxRecords: 1 }))
    },
    {
      actions: ["autoscaling:DescribeLaunchConfigurations"],
      call: scaling(new DescribeLaunchConfigurationsCommand({ LaunchConfigurationNames: ["bootstrap-vz-doctor"] }))
    },
    {
      // EC2 makes the other three calls in the caller's name, and only in a real run.
      actions: ["ec2:DescribeImageReferences", "ec2:DescribeInstances", "ssm:DescribeParameters", "ssm:GetParameters"],
      call: ownImage ? () => region.ec2(new DescribeImageReferencesCommand({ ImageIds: [ownImage.id], ResourceTypes })) : noOwnImage
    }
  ];
}
__name(readProbes, "readProbes");
function registrationProbes({ publication, region, ownImage, instance }) {
  const SnapshotId = ownImage?.snapshotId;
  const image = {
    Name: `bootstrap-vz-doctor-${publication.ledger.build}`,
    RootDeviceName: rootDevice,
    BlockDeviceMappings: SnapshotId ? [{ DeviceName: rootDevice, Ebs: { SnapshotId } }] : []
  };
  const volume = { AvailabilityZone: instance?.availabilityZone, Size: 1, ...tagsFor(publication, "volume") };
  return [
    withCreateTags(dryRunProbe(region, RegisterImageCommand, { ...image, ...tagsFor(publication, "image") })),
    withCreateTags(dryRunProbe(region, CreateVolumeCommand, volume)),
    dryRunProbe(region, DescribeVolumesCommand, {})
  ];
}
__name(registrationProbes, "registrationProbes");
function copyProbe({ publication, region, sample }) {
  const copy = {
    Name: `bootstrap-vz-doctor-${publication.ledger.build}`,
    SourceRegion: publication.home.name,
    SourceImageId: sample,
    ...tagsFor(publication, "image", "snapshot")
  };
  return withCreateTags(dryRunProbe(region, CopyImageCommand, sample ? copy : void 0, noSample));
}
__name(copyProbe, "copyProbe");
function launchProbes({ publication, sample }) {
  const { publish, launch } = publication.request;
  return [publish.launch_test ?? [], launch ?? []].flat().flatMap((settings) => {
    const region = launchRegion(publication, settings);
    const call = sample ? () => tryLaunch(publication, region, settings, sample) : noSample;
    return [withCreateTags({ actions: ["ec2:RunInstances"], call }), dryRunProbe(region, DescribeInstancesCommand, {})];
  });
}
__name(launchProbes, "launchProbes");
function ownImageProbes({ publication, region, ownImage }) {
  const { publish } = publication.request;
  const image = ownImage && { ImageId: ownImage.id };
  const snapshot = ownImage && { SnapshotId: ownImage.snapshotId };
  const onOwn = /* @__PURE__ */ __name((Kind, input) => dryRunProbe(region, Kind, input, noOwnImage), "onOwn");
  const nobody = { Remove: [{ UserId: "000000000000" }] };
  const DeprecateAt = new Date(Math.floor(Date.now() / minuteMs) * minuteMs + dayMs);
  const marking = ownImage && { Resources: [ownImage.id], Tags: tagList(ownImage.tags).slice(0, 1) };
  return [
    onOwn(DeregisterImageCommand, image),
    onOwn(DeleteSnapshotCommand, snapshot),
    onOwn(EnableImageDeprecationCommand, image && { ...image, DeprecateAt }),
    onOwn(ModifyImageAttributeCommand, image && { ...image, LaunchPermission: nobody }),
    onOwn(ModifySnapshotAttributeCommand, snapshot && { ...snapshot, CreateVolumePermission: nobody }),
    onOwn(EnableImageDeregistrationProtectionCommand, image),
    onOwn(DisableImageDeregistrationProtectionCommand, image),
    ...publish.launch_test && region === publication.home ? [onOwn(CreateTagsCommand, marking)] : []
  ];
}
__name(ownImageProbes, "ownImageProbes");
function templateProbes({ publication, region }) {
  return templatesIn(publication, region).flatMap(({ name, set_default }) => {
    const template = templateNamed(name);
    const version = { SourceVersion: "$Default", LaunchTemplateData: { EbsOptimized: true } };
    return [
      dryRunProbe(region, CreateLaunchTemplateVersionCommand, { ...template, ...version }),
      dryRunProbe(region, DeleteLaunchTemplateVersionsCommand, { ...template, Versions: ["1"] }),
      ...set_default ? [dryRunProbe(region, ModifyLaunchTemplateCommand, { ...template, DefaultVersion: "$Default" })] : []
    ];
  });
}
__name(templateProbes, "templateProbes");

// src/aws/doctor/account.ts
var timeouts = { ...defaultTimeouts, answer: 3e3, longestPause: 200, consistency: 2e3, verification: 0 };
async function examineAccount(context, request, { attaches }) {
  try {
    const instance = attaches ? await identifyInstance(request.onEc2) : void 0;
    const publication = await openPublication(context, request, { instance, timeouts });
    const caller = await identify(publication.home);
    const identity = caller ? { status: "ok", subject: "AWS", finding: `${caller} in ${publication.home.name}` } : unchecked("AWS", ["the identity"], "STS does not answer");
    return [identity, ...await new Examination(publication, instance, caller).run()];
  } catch (error) {
    return [problemOf("AWS", error), unchecked("AWS", ["the permissions and the regions"], "that problem comes first")];
  }
}
__name(examineAccount, "examineAccount");
async function identify(region) {
  try {
    return (await region.withTimeouts({ answer: 500 }).call("sts", STSClient, new GetCallerIdentityCommand({}))).Arn;
  } catch (error) {
    if (error instanceof AwsError && error.mayHaveWorked) return void 0;
    throw error;
  }
}
__name(identify, "identify");
var Examination = class {
  static {
    __name(this, "Examination");
  }
  #publication;
  #instance;
  #caller;
  /** The IAM actions of a build. They come from the policy, so one that has no probe shows as not checked. */
  #buildActions;
  /** The IAM actions of a build, and those that only `images`, `promote` and `rollback` need. */
  #allActions;
  #tried = /* @__PURE__ */ new Set();
  constructor(publication, instance, caller) {
    const { request } = publication;
    const provider = { ...request.provider, snapshot_method: instance ? "attach" : "direct" };
    this.#publication = publication;
    this.#instance = instance;
    this.#caller = caller;
    this.#buildActions = new Set(buildStatements({ ...request, provider }).flatMap(({ Action }) => Action));
    this.#allActions = new Set(policyFor({ ...request, provider }).Statement.flatMap(({ Action }) => Action));
  }
  async run() {
    const publication = this.#publication;
    const sample = await this.#findSample();
    const regions = await Promise.all(
      publication.regions.map(async (region) => {
        const checks = await this.#examine(region, sample).catch((error) => [problemOf(region.name, error)]);
        return publication.isOptional(region) ? checks.map(asWarning) : checks;
      })
    );
    const hasKey = publication.regions.some((region) => publication.keyIn(region));
    const untried = [...this.#buildActions].filter(
      (each) => !this.#tried.has(each) && !(hasKey && each.startsWith("kms:"))
    );
    return [
      ...regions.flat(),
      ...strayTemplates(publication).map(
        ([finding, fix]) => ({ status: "problem", subject: "AWS", finding, fix })
      ),
      unchecked("AWS", untried, "they have no dry run, or need what only a build makes")
    ];
  }
  async #examine(region, sample) {
    await dryRun(region.ec2(new DescribeImagesCommand2({ Owners: ["self"], DryRun: true }))).catch(ignoring(denied));
    const key = this.#publication.keyIn(region);
    const [permissions, obstacles, keys] = await Promise.all([
      this.#tryPermissions(region, sample),
      this.#findObstacles(region),
      key ? examineKey(region, key, this.#caller) : []
    ]);
    return [...permissions, ...obstacles, ...keys];
  }
  async #tryPermissions(region, sample) {
    const ownImage = await findOwnImage(region);
    const site = { publication: this.#publication, region, ownImage, sample, instance: this.#instance };
    const probes = probesOf(site).filter(({ actions }) => this.#allActions.has(actions[0]));
    const ofBuild = probes.filter(({ actions }) => this.#buildActions.has(actions[0]));
    const others = [...probes.filter((probe) => !ofBuild.includes(probe)), ...lifecycleProbesOf(site)];
    for (const action of ofBuild.flatMap(({ actions }) => actions)) this.#tried.add(action);
    const [building, later] = await Promise.all([
      tryAll(region.name, ofBuild),
      tryAll(`${region.name} for images, promote and rollback`, others)
    ]);
    return [...building, ...later.map(asWarning)];
  }
  /** The checks with which every build begins. */
  async #findObstacles(region) {
    const subject = region.name;
    const found = [];
    const report = /* @__PURE__ */ __name((finding2, fix) => found.push({ status: "problem", subject, finding: finding2, fix }), "report");
    for (const check of regionChecks(this.#publication, region, report)) {
      await check().catch((error) => {
        if (!isAwsError(error, denied)) found.push(problemOf(subject, error));
        else found.push(unchecked(subject, [`what ${error.action} would show`], "it is denied"));
      });
    }
    const finding = "nothing in the account stands in the way of the name, the sharing, the pointers or a launch";
    return found.length > 0 ? found : [{ status: "ok", subject, finding }];
  }
  async #findSample() {
    const { home, request } = this.#publication;
    return findAmazonImage(home, request.architecture).catch(ignoring(denied));
  }
};
async function tryAll(subject, probes) {
  return summarize(subject, (await Promise.all(probes.map(verdictsOf))).flat());
}
__name(tryAll, "tryAll");
async function findOwnImage(region) {
  const images = await findImages(region, [hasTag(ownTags.format, tagFormat)]).catch(ignoring(denied));
  return images?.find(
    (image) => image.state === "available" && ownTags.build in image.tags && !isUsersCopy(image, region)
  );
}
__name(findOwnImage, "findOwnImage");
function asWarning(check) {
  return check.status === "problem" ? { ...check, status: "warning" } : check;
}
__name(asWarning, "asWarning");
export {
  examineAccount
};

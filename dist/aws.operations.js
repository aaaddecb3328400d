import {
  Account,
  AwsError,
  Region,
  allPages,
  checkRegions,
  denied,
  describeImage,
  findImage,
  findImageNamed,
  findLaunchable,
  findOwnSnapshots,
  findPublished,
  findTemplateVersion,
  findTemplateVersions,
  ignoring,
  isAhead,
  isAwsError,
  isOfLaterBuild,
  launchInstance,
  matchesSaltedHash,
  openPublication,
  readList,
  readParameter,
  removeResource,
  required,
  runningInstance,
  ssmAlias,
  startInstance,
  templatesIn,
  updateLaunchTemplates,
  writeList,
  writeParameter,
  writeTags,
  writeUserFile
} from "./shared.aws.publishing.preflight.js";
import {
  seriesLabel
} from "./shared.aws.settings.series-label.js";
import {
  defaultTimeouts
} from "./shared.aws.calls.timeouts.js";
import {
  identifyInstance
} from "./shared.aws.calls.metadata.js";
import {
  Transcript,
  blocksOf
} from "./shared.debian.boot.transcript.js";
import {
  concurrently,
  defaultLaunchTimeout,
  describeFailures,
  ec2Architectures,
  hasTag,
  measurementTagPrefix,
  ownTagPrefix,
  ownTags,
  parseProbeReport,
  probeUserData,
  promotedTagPrefix,
  reportOnConsole,
  rootDevice,
  s3ObjectOf,
  sharedTagPrefix,
  tagList,
  tagRoomBeside,
  tagsWhere
} from "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import {
  dayMs,
  minuteMs
} from "./shared.support.time.js";
import {
  isRecord
} from "./shared.support.json.js";
import {
  lines
} from "./shared.support.text.js";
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

// src/aws/lifecycle/listing.ts
import { DescribeImageAttributeCommand } from "./vendor/aws-sdk.js";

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
  const resolved = /* @__PURE__ */ __name(async (use) => use.ami?.startsWith(`${ssmAlias}${parameter}:`) ? { ...use, ami: await readParameter(region, use.ami.slice(ssmAlias.length)) } : use, "resolved");
  return Promise.all(uses.map(resolved));
}
__name(findUses, "findUses");
function parameterLabel(name) {
  return `parameter /${name.replace(/^\//, "")}`;
}
__name(parameterLabel, "parameterLabel");
function templateLabel({ LaunchTemplateName, VersionNumber }) {
  return `launch template ${LaunchTemplateName} version ${VersionNumber}`;
}
__name(templateLabel, "templateLabel");
async function references(region, ids) {
  const uses = [];
  for (let start = 0; start < ids.length; start += imagesPerCall) {
    const question = { ImageIds: ids.slice(start, start + imagesPerCall), ResourceTypes: referringTypes };
    const found = await allPages(
      (NextToken) => region.ec2(new DescribeImageReferencesCommand({ ...question, NextToken })),
      (page) => page.ImageReferences
    );
    uses.push(...found.map(referenceUse));
  }
  return uses;
}
__name(references, "references");
function referenceUse({ ImageId, Arn = "" }) {
  const resource = Arn.split(":").at(-1) ?? "";
  const name = resource.slice(resource.indexOf("/") + 1);
  const user = resource.startsWith("parameter/") ? parameterLabel(name) : `instance ${name}`;
  return { ami: ImageId, user, reason: `${resource} uses it` };
}
__name(referenceUse, "referenceUse");
function templateUse(version) {
  const { LaunchTemplateData, LaunchTemplateName, VersionNumber } = version;
  const reason = `version ${VersionNumber} of the launch template ${LaunchTemplateName} names it`;
  return { ami: LaunchTemplateData?.ImageId, user: templateLabel(version), reason };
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
    const user = `Auto Scaling group ${AutoScalingGroupName}`;
    const use = /* @__PURE__ */ __name((ami) => ({ ami, user, reason: `the ${user} launches it` }), "use");
    const { LaunchTemplateSpecification, Overrides = [] } = MixedInstancesPolicy?.LaunchTemplate ?? {};
    uses.push(...Overrides.map(({ ImageId }) => use(ImageId)));
    const overriding = Overrides.map((each) => each.LaunchTemplateSpecification);
    for (const template of [LaunchTemplate, LaunchTemplateSpecification, ...overriding]) {
      const name = template?.LaunchTemplateId ?? template?.LaunchTemplateName;
      const version = name ? await findTemplateVersion(region, name, template?.Version ?? "$Default") : void 0;
      uses.push(use(version?.LaunchTemplateData?.ImageId));
    }
    if (LaunchConfigurationName === void 0) continue;
    const { LaunchConfigurations } = await ask(
      new DescribeLaunchConfigurationsCommand({ LaunchConfigurationNames: [LaunchConfigurationName] })
    );
    uses.push(use(LaunchConfigurations?.[0]?.ImageId));
  }
  return uses;
}
__name(groupUses, "groupUses");

// src/aws/lifecycle/marks.ts
function promotedTag(request) {
  return promotedTagPrefix + seriesLabel(request);
}
__name(promotedTag, "promotedTag");
function promotionsOf({ tags }) {
  return Object.keys(tags).flatMap(
    (key) => key.startsWith(promotedTagPrefix) ? [key.slice(promotedTagPrefix.length)] : []
  );
}
__name(promotionsOf, "promotionsOf");
function isWithdrawn({ tags }) {
  return ownTags.withdrawn in tags;
}
__name(isWithdrawn, "isWithdrawn");
function withdrawal(time) {
  return { [ownTags.withdrawn]: time, [sharedTagPrefix + ownTags.withdrawn]: time };
}
__name(withdrawal, "withdrawal");
function undoAdvice({ id }) {
  return `undo the withdrawal by a rollback with --ami ${id}`;
}
__name(undoAdvice, "undoAdvice");
function inheritedTags({ tags }, request) {
  const leftOut = ["aws:", promotedTagPrefix, ownTags.withdrawn, sharedTagPrefix + ownTagPrefix];
  return tagsWhere(tags, (key) => key === promotedTag(request) || !leftOut.some((prefix) => key.startsWith(prefix)));
}
__name(inheritedTags, "inheritedTags");
function marksFor(amis, wanted) {
  return amis.flatMap(({ region, image }) => {
    const changes = Object.entries(wanted).filter(([key, value]) => (image.tags[key] ?? null) !== value);
    const excess = changes.filter(([key]) => !(key in image.tags)).length - tagRoomBeside(image.tags);
    if (excess > 0) {
      throw new BuildError(`${image.id} in ${region.name} has no room for the tag ${changes[0]?.[0]}`, {
        fix: `remove ${excess} of its tags, such as ${ownTags.run} or one of your own, in each region`
      });
    }
    return changes.length > 0 ? [{ region, image, changes: Object.fromEntries(changes) }] : [];
  });
}
__name(marksFor, "marksFor");
async function applyMarks(publication, marks) {
  await publication.inParallel(publication.regions, async (region) => {
    for (const { image, changes } of marks.filter((mark) => mark.region.name === region.name)) {
      const previous = Object.fromEntries(Object.keys(changes).map((key) => [key, image.tags[key] ?? null]));
      const planned = { kind: "aws-tags", ami: image.id, value: changes, previous };
      await publication.ledger.acquire(region, planned, () => writeTags(region, image.id, changes));
    }
  });
}
__name(applyMarks, "applyMarks");

// src/aws/publishing/ami-list.ts
import { readFile } from "node:fs/promises";
async function writeAmiList({ request, context, home, ledger }) {
  const url = request.publish.manifest_url ?? "";
  const value = lines(JSON.stringify(context.result.amis, null, 2));
  if (s3ObjectOf(url)) {
    const previous = await readList(home, url) ?? null;
    const write = /* @__PURE__ */ __name(() => writeList(home, url, value), "write");
    if (previous !== value) await ledger.acquire(home, { kind: "aws-list", url, value, previous }, write);
  } else {
    await writeUserFile(context.workspace, url, value);
  }
  await ledger.keepAll();
  context.log.info(`Wrote the AMI ids to ${url}`);
}
__name(writeAmiList, "writeAmiList");
async function readAmiList({ home }, url) {
  const text = s3ObjectOf(url) ? await readList(home, url) : await ifExists(readFile(url, "utf8"));
  try {
    const list = JSON.parse(text ?? "{}");
    return isRecord(list) ? list : {};
  } catch {
    return {};
  }
}
__name(readAmiList, "readAmiList");

// src/aws/lifecycle/pointers.ts
async function readPointers(publication) {
  const found = /* @__PURE__ */ new Map();
  await publication.inParallel(publication.regions, async (region) => {
    found.set(region.name, await pointersIn(publication, region));
  });
  return [...publication.regions.flatMap(({ name }) => found.get(name) ?? []), ...await listEntries(publication)];
}
__name(readPointers, "readPointers");
async function pointersIn(publication, region) {
  const { ssm_parameter } = publication.request.publish;
  const pointers = [];
  const add = /* @__PURE__ */ __name((label, ami) => pointers.push({ region: region.name, label, ami }), "add");
  if (ssm_parameter !== void 0) add(parameterLabel(ssm_parameter), await readParameter(region, ssm_parameter));
  for (const { name, set_default } of templatesIn(publication, region)) {
    const version = await findTemplateVersion(region, name, set_default ? "$Default" : "$Latest");
    if (version) add(templateLabel(version), version.LaunchTemplateData?.ImageId);
  }
  return pointers;
}
__name(pointersIn, "pointersIn");
async function listEntries(publication) {
  const url = publication.request.publish.manifest_url;
  if (url === void 0) return [];
  const list = await readAmiList(publication, url);
  return publication.regions.map(({ name }) => ({
    region: name,
    label: `list ${url}`,
    ami: typeof list[name] === "string" ? list[name] : void 0,
    isLocal: !s3ObjectOf(url)
  }));
}
__name(listEntries, "listEntries");

// src/aws/lifecycle/series.ts
async function findSeries(publication) {
  const { request } = publication;
  const pointers = await readPointers(publication);
  const published = await findAllPublished(publication);
  const isPointedAt = /* @__PURE__ */ __name(({ id }) => pointers.some(({ ami, isLocal }) => ami === id && !isLocal), "isPointedAt");
  const generations = groupCopies(published).filter((copies) => copies.some(({ image }) => belongsTo(request, image) || isPointedAt(image))).map((copies) => generationOf(copies, request)).sort((a, b) => b.since.localeCompare(a.since));
  const inAws = pointers.filter(({ isLocal }) => !isLocal);
  const leadingPointer = inAws.find(({ ami }) => ami?.startsWith("ami-"));
  const isUnpublished = inAws.length > 0 && inAws.every(({ ami }) => ami === void 0);
  const current = generations.find(
    (each) => leadingPointer ? hasCopy(each, leadingPointer.ami) : !each.isWithdrawn && !isUnpublished
  );
  return { generations, pointers, leadingPointer, current, published };
}
__name(findSeries, "findSeries");
function hasCopy({ copies }, id) {
  return copies.some(({ image }) => image.id === id);
}
__name(hasCopy, "hasCopy");
function isSameImage(a, b) {
  return originOf(a) === originOf(b);
}
__name(isSameImage, "isSameImage");
function describeAmi({ region, image }) {
  return `${image.name} (${image.id} in ${region.name})`;
}
__name(describeAmi, "describeAmi");
function originOf({ name, tags }) {
  return JSON.stringify([name, tags[ownTags.fingerprint], tags[ownTags.started]]);
}
__name(originOf, "originOf");
async function findAllPublished(publication) {
  const found = /* @__PURE__ */ new Map();
  await publication.inParallel(publication.regions, async (region) => {
    found.set(region.name, await findPublished(region));
  });
  return publication.regions.flatMap((region) => (found.get(region.name) ?? []).map((image) => ({ region, image })));
}
__name(findAllPublished, "findAllPublished");
function groupCopies(amis) {
  const groups = /* @__PURE__ */ new Map();
  for (const ami of amis) {
    const earlier = groups.get(originOf(ami.image));
    groups.set(originOf(ami.image), earlier ? [...earlier, ami] : [ami]);
  }
  return [...groups.values()];
}
__name(groupCopies, "groupCopies");
function belongsTo(request, { name, architecture, tags }) {
  if (promotedTag(request) in tags) return true;
  if (ownTags.family in tags) return tags[ownTags.family] === request.publish.retention?.family;
  const pattern = (request.namePattern ?? request.name).replace(/[()[\].]/g, "\\$&").replaceAll("*", "(\\d+|[A-Za-z]+)");
  return architecture === ec2Architectures[request.architecture] && new RegExp(`^${pattern}$`).test(name);
}
__name(belongsTo, "belongsTo");
function generationOf(copies, request) {
  const images = copies.map(({ image }) => image);
  const valuesOf = /* @__PURE__ */ __name((key) => images.flatMap(({ tags }) => tags[key] ?? []).sort(), "valuesOf");
  const promotedAt = valuesOf(promotedTag(request)).at(-1);
  const [registeredAt = ""] = images.map(({ createdAt }) => createdAt).sort();
  return {
    name: copies[0].image.name,
    copies,
    since: promotedAt ?? valuesOf(ownTags.started)[0] ?? registeredAt,
    promotedAt,
    isTested: valuesOf(ownTags.tested).length > 0,
    isWithdrawn: images.some(isWithdrawn)
  };
}
__name(generationOf, "generationOf");

// src/aws/lifecycle/listing.ts
async function listImages(publication) {
  const series = await findSeries(publication);
  const listed = /* @__PURE__ */ new Map();
  await publication.inParallel(publication.regions, async (region) => {
    for (const ami of await listIn(publication, region, series)) listed.set(ami.id, ami);
  });
  for (const { region, image } of series.current?.copies ?? []) publication.addImage(region, image);
  publication.context.result.name = series.current?.name ?? "";
  return series.generations.flatMap(({ copies }) => copies.flatMap(({ image }) => listed.get(image.id) ?? []));
}
__name(listImages, "listImages");
async function listIn({ request }, region, series) {
  const copies = series.generations.flatMap(
    (generation) => generation.copies.filter((copy) => copy.region.name === region.name).map(({ image }) => ({ generation, image }))
  );
  const ids = copies.map(({ image }) => image.id);
  if (ids.length === 0) return [];
  const [uses, grantees] = await Promise.all([
    findUses(region, ids, request.publish.ssm_parameter).catch(unknownIfDenied(region, "in use")),
    Promise.all(ids.map((id) => granteesOf(region, id))).catch(unknownIfDenied(region, "shared"))
  ]);
  return copies.map(({ generation, image }, index) => {
    const { id, name, createdAt, tags } = image;
    const pointers = series.pointers.filter(({ ami }) => ami === id).map(({ label }) => label);
    const users = uses?.filter(({ ami, user }) => ami === id && !pointers.includes(user)).map(({ user }) => user);
    return {
      region: region.name,
      id,
      name,
      createdAt,
      commit: tags[ownTags.commit],
      tested: generation.isTested,
      withdrawn: generation.isWithdrawn,
      promotedTo: promotionsOf(image),
      sharedWith: grantees?.[index] ?? null,
      pointers,
      usedBy: users ? [...new Set(users)] : null
    };
  });
}
__name(listIn, "listIn");
async function granteesOf(region, ImageId) {
  const command = new DescribeImageAttributeCommand({ ImageId, Attribute: "launchPermission" });
  const { LaunchPermissions = [] } = await region.ec2(command);
  return LaunchPermissions.flatMap(
    ({ Group, UserId, OrganizationArn, OrganizationalUnitArn }) => Group ?? UserId ?? OrganizationArn ?? OrganizationalUnitArn ?? []
  );
}
__name(granteesOf, "granteesOf");
function unknownIfDenied(region, state) {
  return (error) => {
    if (!isAwsError(error, denied)) throw error;
    region.caller.log.warn(`could not tell which AMIs are ${state}: ${error.message}
  fix: ${error.fix}`);
  };
}
__name(unknownIfDenied, "unknownIfDenied");

// src/aws/publishing/provenance.ts
var privateKeys = [ownTags.started, ownTags.commit, ownTags.fingerprint, ownTags.repository, ownTags.run];
var roomForMarks = 3;
async function shareProvenance(publication, region) {
  const { id, tags, isPublic } = publication.imageIn(region);
  const hidden = isPublic || publication.request.publish.public ? privateKeys : [];
  const measurements = Object.keys(publication.tags).filter((key) => key.startsWith(measurementTagPrefix));
  const outdated = [ownTags.tested, ...measurements, ...privateKeys].map((key) => [sharedTagPrefix + key, (hidden.includes(key) ? void 0 : publication.tags[key]) ?? null]).filter(([key, value]) => (tags[key] ?? null) !== value);
  const room = Math.max(0, tagRoomBeside({ ...publication.tags, ...tags }) - roomForMarks);
  const added = outdated.filter(([, value]) => value !== null).slice(0, room);
  await writeTags(region, id, Object.fromEntries(outdated.filter(([, value]) => value === null)));
  await writeTags(region, id, Object.fromEntries(added)).catch((error) => {
    if (!isAwsError(error, denied)) throw error;
    region.caller.log.info(`Other accounts will not see where ${id} comes from, because ${error.message}`);
  });
}
__name(shareProvenance, "shareProvenance");
function sharedProvenanceOf({ tags }) {
  const shared = Object.entries(tags).filter(([key]) => key.startsWith(sharedTagPrefix + ownTagPrefix));
  return Object.fromEntries(shared.map(([key, value]) => [key.slice(sharedTagPrefix.length), value]));
}
__name(sharedProvenanceOf, "sharedProvenanceOf");

// src/aws/lifecycle/source.ts
async function findSource(publication, reference) {
  const named = reference.region === void 0 ? void 0 : new Region(reference.region, publication.home.caller);
  const id = "id" in reference ? reference.id : await resolve(named ?? publication.home, reference.parameter);
  const regions = named ? [named] : publication.regions;
  for (const region of regions) {
    const own = await findImage(region, id);
    const image = own ?? await findLaunchable(region, id);
    if (!image) continue;
    if (image.state !== "available") {
      const fix = "name an AMI that is available";
      throw new BuildError(`${describeAmi({ region, image })} is ${image.state}`, { fix });
    }
    if (own) return { ...await requireOurs({ region, image }), isForeign: false };
    const tags = { [ownTags.started]: image.createdAt, ...sharedProvenanceOf(image), [ownTags.source]: id };
    return { region, image: { ...image, tags }, isForeign: true };
  }
  throw new BuildError(`this account sees no ${id} in ${regions.map(({ name }) => name).join(" or ")}`, {
    fix: `write REGION:${id} if it is elsewhere; if it is another account's, list this account in its ec2_publish.accounts`
  });
}
__name(findSource, "findSource");
async function resolve(region, parameter) {
  const value = await readParameter(region, parameter);
  if (value?.startsWith("ami-")) return value;
  throw new BuildError(
    `the parameter ${parameter} ${value === void 0 ? "does not exist" : "holds no AMI"} in ${region.name}`,
    {
      fix: "name a parameter of another region or account by its ARN, or give the AMI's id"
    }
  );
}
__name(resolve, "resolve");
async function requireOurs(ami) {
  const { region, image } = ami;
  const build = image.tags[ownTags.build];
  const ofItsBuild = build === void 0 ? [] : await findPublished(region, { [ownTags.build]: build });
  if (ofItsBuild.some(({ id }) => id === image.id)) return ami;
  throw new BuildError(`${describeAmi(ami)} was not published by bootstrap-vz`, {
    fix: "name one of the AMIs that bootstrap-vz images lists"
  });
}
__name(requireOurs, "requireOurs");

// src/aws/lifecycle/promotion.ts
async function choosePromoted(publication, reference, { mustBeTested }) {
  const { request, context } = publication;
  const { current, pointers, published } = await findSeries(publication);
  const source = await findSource(publication, reference);
  const copies = published.filter(
    ({ image }) => isSameImage(image, source.image) || image.tags[ownTags.source] === source.image.id
  );
  refuseUnfit(source, copies, request);
  if (mustBeTested) refuseUntested(source, copies);
  for (const copy of copies) refuseUnencrypted(publication, copy);
  warnOfRegistration(publication, source);
  const isRepeat = current && copies.some(({ image }) => hasCopy(current, image.id));
  const mark = { [promotedTag(request)]: isRepeat && current.promotedAt || (/* @__PURE__ */ new Date()).toISOString() };
  const provenance = tagsWhere(inheritedTags(source.image, request), (key) => key.startsWith(ownTagPrefix));
  const [origin = source] = copies;
  const originTags = tagsWhere(origin.image.tags, (key) => key === ownTags.started || key === ownTags.fingerprint);
  publication.adopt(origin, { ...mark, ...provenance, ...originTags, ...request.tags, ...mark });
  for (const { region, image } of copies) publication.addImage(region, { ...image, tags: { ...image.tags, ...mark } });
  context.log.info(`Found ${describeAmi(source)}${source.isForeign ? ", which another account shares" : ""}`);
  return { marks: marksFor(copies, mark), pointers };
}
__name(choosePromoted, "choosePromoted");
function refuseUnfit(source, copies, { architecture }) {
  const withdrawn = [...copies, source].find(({ image }) => isWithdrawn(image));
  if (withdrawn) {
    const where = withdrawn === source && source.isForeign ? " in its own account" : "";
    throw new BuildError(`${describeAmi(withdrawn)} was withdrawn by a rollback`, {
      fix: `promote another AMI, or ${undoAdvice(withdrawn.image)}${where}`
    });
  }
  if (source.image.architecture !== ec2Architectures[architecture]) {
    const problem = `${describeAmi(source)} is for ${source.image.architecture}, and the manifest for ${architecture}`;
    throw new BuildError(problem, { fix: "name an AMI of the manifest's architecture" });
  }
}
__name(refuseUnfit, "refuseUnfit");
function refuseUntested(source, copies) {
  if ([...copies, source].some(({ image }) => ownTags.tested in image.tags)) return;
  const ifHidden = "; if it has passed one, promote it by its own manifest in its own account, which shares that fact";
  throw new BuildError(`${describeAmi(source)} has passed no launch test, and the manifest asks for one`, {
    fix: `add launch_test to the manifest that builds it${source.isForeign ? ifHidden : ""}`
  });
}
__name(refuseUntested, "refuseUntested");
function refuseUnencrypted(publication, ami) {
  if (ami.image.isEncrypted || !publication.encryptionIn(ami.region).Encrypted) return;
  throw new BuildError(`${describeAmi(ami)} is not encrypted, and the manifest asks for that`, {
    fix: "add provider.encrypted to the manifest that builds it"
  });
}
__name(refuseUnencrypted, "refuseUnencrypted");
function warnOfRegistration({ request: { publish }, context }, source) {
  const lacking = {
    imdsv2_only: publish.imdsv2_only && !source.image.requiresImdsV2,
    tpm: publish.tpm && !source.image.hasTpm
  };
  for (const [key] of Object.entries(lacking).filter(([, isLacking]) => isLacking))
    context.log.warn(`${source.image.id} was built without ${key}, which a promotion does not add`);
}
__name(warnOfRegistration, "warnOfRegistration");

// src/aws/lifecycle/withdrawal.ts
var listAdvice = "name one with --ami; bootstrap-vz images lists them";
async function choosePrevious(publication, reference) {
  const { request, context } = publication;
  const series = await findSeries(publication);
  const { current, generations, pointers } = series;
  const target = reference ? await namedGeneration(publication, series, reference) : previousGood(series);
  const [source] = target.copies;
  publication.adopt(source, inheritedTags(source.image, request));
  for (const { region, image } of target.copies) publication.addImage(region, image);
  context.log.info(
    target === current ? `${describeAmi(source)} is in service already. To go back further, name an AMI` : `Going ${current && current.since < target.since ? "forward" : "back"} to ${describeAmi(source)}`
  );
  if (target.isWithdrawn) context.log.info("It was withdrawn, and naming it undoes that");
  const bad = generations.filter((each) => each.since > target.since && (each === current || each.isWithdrawn));
  return { marks: [...marksFor(target.copies, withdrawal(null)), ...bad.flatMap(withdrawalMarks)], pointers };
}
__name(choosePrevious, "choosePrevious");
function withdrawalMarks({ copies }) {
  const [time = (/* @__PURE__ */ new Date()).toISOString()] = copies.flatMap(({ image }) => image.tags[ownTags.withdrawn] ?? []);
  return marksFor(copies, withdrawal(time));
}
__name(withdrawalMarks, "withdrawalMarks");
async function namedGeneration(publication, series, reference) {
  const source = await findSource(publication, reference);
  const { id } = source.image;
  const isCopy = /* @__PURE__ */ __name(({ copies }) => copies.some(({ image }) => image.tags[ownTags.source] === id), "isCopy");
  const named = series.generations.find((each) => hasCopy(each, id) || isCopy(each));
  if (named) return named;
  throw new BuildError(`${describeAmi(source)} is not one of this manifest's AMIs`, {
    fix: "name one that bootstrap-vz images lists, or use promote"
  });
}
__name(namedGeneration, "namedGeneration");
function previousGood({ current, generations, leadingPointer }) {
  if (!current && leadingPointer) {
    const { label, region, ami } = leadingPointer;
    const problem = `the ${label} in ${region} holds ${ami}, which is not one of this manifest's AMIs, so there is no telling which came before`;
    throw new BuildError(problem, { fix: listAdvice });
  }
  if (!current) {
    const fix = "check the account and the region";
    throw new BuildError("this manifest has no AMI in service", { fix: generations.length > 0 ? listAdvice : fix });
  }
  if (!current.isWithdrawn && generations.some((each) => each.isWithdrawn && each.since > current.since))
    return current;
  const isAsApproved = /* @__PURE__ */ __name(({ promotedAt }) => promotedAt !== void 0 || current.promotedAt === void 0, "isAsApproved");
  const earlier = generations.filter((each) => !each.isWithdrawn && each.since < current.since && isAsApproved(each));
  const previous = earlier.find(({ isTested }) => isTested || !current.isTested) ?? earlier[0];
  if (previous) return previous;
  throw new BuildError(`no good AMI is left from before ${describeAmi(current.copies[0])}`, {
    fix: generations.length > 1 ? listAdvice : "revert the change and build again; a retention.keep of 2 or more keeps a way back"
  });
}
__name(previousGood, "previousGood");

// src/aws/publishing/images.ts
import { CopyImageCommand, RegisterImageCommand } from "./vendor/aws-sdk.js";
var bootModes = { bios: "legacy-bios", uefi: "uefi", hybrid: "uefi-preferred" };
async function registerImage(publication) {
  const { home, request, context, measuredBoot } = publication;
  const { name, provider, publish } = request;
  const hasTpm = publish.tpm || measuredBoot !== void 0;
  const SnapshotId = required(context.result.snapshotId, "a snapshot");
  const command = new RegisterImageCommand({
    Name: name,
    Description: provider.description,
    Architecture: ec2Architectures[request.architecture],
    VirtualizationType: "hvm",
    BootMode: hasTpm ? "uefi" : bootModes[request.bootMode],
    UefiData: measuredBoot?.uefiData,
    RootDeviceName: rootDevice,
    BlockDeviceMappings: [
      { DeviceName: rootDevice, Ebs: { SnapshotId, VolumeType: "gp3", DeleteOnTermination: true } },
      ...(publish.block_devices ?? []).map(mappingOf)
    ],
    TagSpecifications: [{ ResourceType: "image", Tags: tagList(publication.tags) }],
    ...provider.enhanced_networking !== "none" && { EnaSupport: true, SriovNetSupport: "simple" },
    ...publish.imdsv2_only && { ImdsSupport: "v2.0" },
    ...hasTpm && { TpmSupport: "v2.0" }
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
async function copyImage(publication) {
  const { ledger, request, source, name } = publication;
  await publication.inParallel(publication.regionsWithoutImage, async (region) => {
    const command = new CopyImageCommand({
      SourceRegion: source.region.name,
      SourceImageId: source.image.id,
      Name: name,
      Description: request.provider.description,
      ClientToken: ledger.build,
      TagSpecifications: [
        { ResourceType: "image", Tags: tagList(publication.tags) },
        { ResourceType: "snapshot", Tags: tagList(publication.snapshotTags) }
      ],
      ...publication.encryptionIn(region)
    });
    const copy = /* @__PURE__ */ __name(async () => (await region.ec2(command)).ImageId, "copy");
    await ledger.acquire(
      region,
      { kind: "aws-snapshot" },
      async () => (await acquireImage(publication, region, copy)).snapshotId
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
  return image;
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

// src/aws/publishing/launch-test.ts
import { CreateTagsCommand, GetConsoleOutputCommand } from "./vendor/aws-sdk.js";
var graceMinutes = 10;
async function testLaunch(publication) {
  const { home, ledger, request, context, ownLaunchProbe } = publication;
  const { launch_test: settings = {}, block_devices = [] } = request.publish;
  const { checks = [], allow_failed = [], timeout = defaultLaunchTimeout } = settings;
  const isProbed = !ownLaunchProbe && (request.runsUserData === true || checks.length + allow_failed.length > 0);
  const probe = ownLaunchProbe ?? {
    userData: isProbed ? probeUserData(checks, Math.ceil(timeout / 60) + graceMinutes, allow_failed) : void 0,
    problemsOn: /* @__PURE__ */ __name((console2) => problemsOn(console2, isProbed, checks), "problemsOn")
  };
  const lasting = block_devices.filter((device) => device.delete_on_termination === false);
  const launch = { ...settings, tags: { ...request.tags, Name: `launch test of ${request.name}` } };
  const { id } = await startInstance(publication, home, launch, {
    ClientToken: `${ledger.build}-test`,
    InstanceInitiatedShutdownBehavior: "terminate",
    ...probe.userData && { UserData: Buffer.from(probe.userData).toString("base64") },
    ...lasting.length > 0 && {
      BlockDeviceMappings: lasting.map(({ device }) => ({ DeviceName: device, Ebs: { DeleteOnTermination: true } }))
    }
  });
  context.log.info(`Watching the console of ${id}`);
  let console = new Transcript("");
  const verdict = await home.poll(timeout * 1e3, async () => {
    console = await consoleOf(home, id);
    return probe.problemsOn(console) ?? crashOn(console) ?? await stopOf(home, id);
  });
  for (const line of console.end(Infinity)) context.log.debug(`console: ${line}`);
  const problems = verdict ?? [
    console.withFirstFailure(`it was not ready after ${timeout} s${heldUpBy(console, isProbed)}`)
  ];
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
  return !isProbed && console.showsLogin && !console.fatalProblem ? console.failures : void 0;
}
__name(problemsOn, "problemsOn");
function crashOn(console) {
  return console.fatalProblem ? [console.withFirstFailure(console.fatalProblem)] : void 0;
}
__name(crashOn, "crashOn");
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

// src/aws/publishing/retention.ts
import { DeregisterImageCommand, DisableImageDeregistrationProtectionCommand } from "./vendor/aws-sdk.js";
var gone = /^InvalidAMIID\.(NotFound|Unavailable)$/;
var ownProtection = "enabled-without-cooldown";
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
    const remove = /* @__PURE__ */ __name(async (image) => {
      if (isPromotedFromElsewhere(image, publication.request)) return endPromotion(publication, region, image);
      await deregister(region, image);
      removed[region.name] = [...removed[region.name] ?? [], image.id];
      log.info(`Removed ${image.id} (${image.name}) in ${region.name}`);
    }, "remove");
    for (const image of await imagesToRemove(publication, region).catch(warn("old AMIs")) ?? [])
      await remove(image).catch(warn(image.id));
  });
}
__name(removeOldImages, "removeOldImages");
async function imagesBeyondRetention(publication, region) {
  const { request } = publication;
  const { retention, ssm_parameter } = request.publish;
  const { family, keep = 1, keep_days = 0 } = required(retention, "a retention");
  const pointedAt = ssm_parameter === void 0 ? void 0 : await readParameter(region, ssm_parameter);
  const ours = publication.imageIn(region);
  const promoted = promotedTag(request);
  const since = /* @__PURE__ */ __name(({ tags, createdAt }) => tags[promoted] ?? createdAt, "since");
  const others = (await findPublished(region)).filter(({ id, tags }) => id !== ours.id && (tags[ownTags.family] === family || promoted in tags)).sort((a, b) => since(b).localeCompare(since(a)));
  const newest = others.filter((image) => !isWithdrawn(image)).slice(0, keep - 1);
  const isNewer = /* @__PURE__ */ __name((image) => since(image) > (promoted in image.tags ? since(ours) : ours.createdAt) || isOfLaterBuild(publication, region, image), "isNewer");
  const isYoung = /* @__PURE__ */ __name((image) => keep_days > 0 && Date.now() - Date.parse(since(image)) < keep_days * dayMs, "isYoung");
  return others.filter(
    (image) => !newest.includes(image) && image.id !== pointedAt && !isNewer(image) && !isYoung(image)
  );
}
__name(imagesBeyondRetention, "imagesBeyondRetention");
function isPromotedFromElsewhere({ tags }, { publish }) {
  return tags[ownTags.family] !== publish.retention?.family;
}
__name(isPromotedFromElsewhere, "isPromotedFromElsewhere");
async function endPromotion({ request }, region, { id, name, protection }) {
  if (request.publish.deregistration_protection && protection === ownProtection)
    await region.ec2(new DisableImageDeregistrationProtectionCommand({ ImageId: id }));
  await writeTags(region, id, { [promotedTag(request)]: null });
  region.caller.log.info(`${id} (${name}) in ${region.name} no longer counts as promoted`);
}
__name(endPromotion, "endPromotion");
async function imagesToRemove(publication, region) {
  const { request } = publication;
  const { publish } = request;
  const { result, log } = publication.context;
  const old = await imagesBeyondRetention(publication, region);
  const checksUse = old.length > 0 && publish.retention?.keep_in_use !== false;
  const ids = old.map(({ id }) => id);
  const uses = checksUse ? await findUses(region, ids, publish.ssm_parameter).catch((error) => unknownUses(region, ids, error)) : void 0;
  return old.filter((image) => {
    const reason = (isPromotedFromElsewhere(image, request) ? void 0 : promotionOf(image, request) ?? protectionOf(image, publish)) ?? uses?.findLast(({ ami }) => ami === image.id)?.reason ?? (uses && recentLaunchOf(image, region.name === publication.home.name));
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
  return ids.map((ami) => ({ ami, reason: "it may be in use" }));
}
__name(unknownUses, "unknownUses");
function promotionOf(image, request) {
  const others = promotionsOf(image).filter((label) => label !== seriesLabel(request));
  return others.length > 0 ? `it is promoted to ${others.join(" and ")}` : void 0;
}
__name(promotionOf, "promotionOf");
function protectionOf({ protection }, { deregistration_protection }) {
  const mayGo = protection === "disabled" || deregistration_protection && protection === ownProtection;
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
      await region.ec2(new DisableImageDeregistrationProtectionCommand({ ImageId: id }), { failOn: gone });
    const command = new DeregisterImageCommand({ ImageId: id, DeleteAssociatedSnapshots: true });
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
  const { context } = publication;
  const found = /* @__PURE__ */ new Map();
  await publication.inParallel(publication.regions, async (region) => {
    found.set(region.name, await findIdentical(publication, region, identity, objections));
  });
  const identical = publication.regions.flatMap((region) => {
    const image = found.get(region.name);
    return image ? [{ region, image }] : [];
  });
  const [source] = identical;
  if (!source) return false;
  context.result.changed = false;
  const withdrawn = identical.find(({ image }) => isWithdrawn(image));
  if (withdrawn) {
    await reportWithdrawn(publication, withdrawn);
  } else {
    context.log.info(`Nothing has changed since ${describeAmi(source)}`);
    for (const { region, image } of identical) publication.addImage(region, image);
    publication.adopt(source, inheritedTags(source.image, publication.request));
  }
  return true;
}
__name(adoptPublished, "adoptPublished");
async function reportWithdrawn(publication, withdrawn) {
  const { result, log } = publication.context;
  const day = withdrawn.image.tags[ownTags.withdrawn]?.slice(0, 10);
  result.withdrawn = `Nothing is built or published until the image changes, because it is the same as ${describeAmi(withdrawn)}, which a rollback withdrew on ${day}.`;
  log.warn(`${result.withdrawn}
  fix: correct the image, or ${undoAdvice(withdrawn.image)}`);
  const { current, generations } = await findSeries(publication);
  const inService = [current, ...generations].find((each) => each && !each.isWithdrawn);
  for (const { region, image } of inService?.copies ?? []) publication.addImage(region, image);
  result.name = inService?.name ?? result.name;
}
__name(reportWithdrawn, "reportWithdrawn");
async function findIdentical({ request }, region, { fingerprint, secrets }, objections) {
  for (const image of await findPublished(region, { [ownTags.fingerprint]: fingerprint })) {
    const objection = isWithdrawn(image) ? void 0 : objectionTo(image, request);
    if (objection) objections.add(objection);
    else if (secrets === void 0 || await matchesSaltedHash(secrets, image.tags[ownTags.seal] ?? "")) return image;
    else objections.add("a secret changed");
  }
  return void 0;
}
__name(findIdentical, "findIdentical");
function objectionTo({ deprecatedAt, tags }, { publish }) {
  if (deprecatedAt !== void 0 && Date.parse(deprecatedAt) <= Date.now())
    return "the AMI with its fingerprint is deprecated";
  if (publish.launch_test && !(ownTags.tested in tags))
    return "the AMI with its fingerprint has not passed the launch test";
  return void 0;
}
__name(objectionTo, "objectionTo");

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
    await shareProvenance(publication, region);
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
import { CreateSnapshotCommand, DeleteSnapshotCommand, DescribeSnapshotsCommand } from "./vendor/aws-sdk.js";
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
    if (SnapshotId !== id) await home.ec2(new DeleteSnapshotCommand({ SnapshotId }));
  }
}
__name(snapshotVolume, "snapshotVolume");
async function waitForSnapshot(region, id) {
  await region.waitFor(`${id} to complete`, "snapshot", async () => {
    const { Snapshots = [] } = await region.ec2(new DescribeSnapshotsCommand({ SnapshotIds: [id] }));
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
  DescribeVolumesCommand,
  DetachVolumeCommand
} from "./vendor/aws-sdk.js";

// src/aws/snapshots/device.ts
import { readdir, readFile as readFile2, realpath } from "node:fs/promises";
import { basename, join } from "node:path";
var sysfsSector = 512;
async function findDevice(volume, attachedAs, root = "/") {
  const serial = volume.id.replace("-", "");
  const attribute = /* @__PURE__ */ __name(async (disk, name) => (await readFile2(join(root, "sys/block", disk, name), "utf8").catch(() => void 0))?.trim(), "attribute");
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
  const id = await ledger.acquire(
    home,
    { kind: "aws-volume" },
    async () => required((await home.ec2(command)).VolumeId, "a volume id")
  );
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
  await region.ec2(new DetachVolumeCommand({ VolumeId })).catch((error) => {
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
  const command = new DescribeVolumesCommand({ VolumeIds: [id] });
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
  applyMarks,
  attachVolume,
  canAttachVolume,
  checkRegions,
  choosePrevious,
  choosePromoted,
  copyImage,
  createVolume,
  deprecateImages,
  detachVolume,
  launchInstance,
  listImages,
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

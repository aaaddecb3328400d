import { randomBytes } from "node:crypto";
import { join } from "node:path";

export const accountId = "111122223333";

const sharedTagPrefix = "ec2:SharedTag/";

/** An error that the service answers with. */
export class Refusal extends Error {
  constructor(code, message, status = 400) {
    super(message);
    Object.assign(this, { code, status });
  }
}

export function demand(condition, code, message, status = 400) {
  if (!condition) throw new Refusal(code, message, status);
}

const notFound = {
  vol: "InvalidVolume.NotFound",
  snap: "InvalidSnapshot.NotFound",
  ami: "InvalidAMIID.NotFound",
  i: "InvalidInstanceID.NotFound",
};

/** One account's resources in all regions. Like the real ones, they are unknown for a while and change state late. */
export class Cloud {
  resources = new Map();
  /** The tags of what has been deleted, so that a repeated deletion is "not found" rather than denied. */
  formerTags = new Map();
  /** Values by `REGION NAME`. */
  parameters = new Map();
  /** `{ Type, DataType }` by `REGION NAME`, where it is not that of an AMI's parameter. */
  parameterKinds = new Map();
  /** `{ id, name, region, defaultVersion, versions: [{ number, imageId, description, settings }] }` each. */
  templates = [];
  /** Auto Scaling groups and launch configurations, as their API shows them, each with its `region`. */
  groups = [];
  launchConfigurations = [];
  /** The account that the callers' credentials belong to. */
  callerAccount = accountId;
  /** The clouds of other accounts, whose shared AMIs this one sees. */
  neighbours = [];
  /** Runs an instance, and gives `{ console(), stop() }`. By default each shows a login prompt, and runs nothing. */
  boot = () => ({ console: () => "ip-10-0-0-5 login: ", stop() {} });
  /** Texts by `BUCKET/KEY`. */
  objects = new Map();
  /** The instance that the tests pretend to run on. */
  instance = { instanceId: "i-0123456789abcdef0", region: "us-east-1", availabilityZone: "us-east-1c" };
  takenDevices = new Set();
  /** Each lists the regions in which that account setting is on. `defaultKey` may name a key of the customer's. */
  settings = { blockPublicImages: [], blockPublicSnapshots: [], encryptByDefault: [] };
  #tokens = new Map();
  #timers = new Set();
  #work = new Set();

  constructor(directory, lagMs) {
    this.directory = directory;
    this.lagMs = lagMs;
  }

  add(prefix, region, fields) {
    const id = `${prefix}-0${randomBytes(8).toString("hex")}`;
    const resource = { id, region, tags: {}, createdAt: new Date(), knownAt: Date.now() + this.lagMs, ...fields };
    this.resources.set(id, resource);
    return resource;
  }

  remove({ id, tags }) {
    this.resources.delete(id);
    this.formerTags.set(id, tags);
  }

  all(prefix, region) {
    const isWanted = (each) => each.id.startsWith(`${prefix}-`) && each.region === (region ?? each.region);
    return [...this.resources.values()].filter(isWanted);
  }

  get(prefix, region, id, code = notFound[prefix], status = 400) {
    const resource = this.all(prefix, region).find((each) => each.id === id);
    demand(resource && resource.knownAt <= Date.now(), code, `The ID '${id}' does not exist`, status);
    return resource;
  }

  /** Whether the AMI or the snapshot of another account is shared with this one. */
  mayUse({ sharedWith }) {
    return sharedWith.includes(this.callerAccount) || sharedWith.includes("all");
  }

  /** An AMI that another account shares with this one, with its snapshot. Of its tags, only the shared ones show. */
  sharedImage(region, id) {
    for (const { resources } of this.neighbours) {
      const image = resources.get(id);
      if (image?.region !== region || !this.mayUse(image)) continue;
      const tags = Object.entries(image.tags).filter(([key]) => key.startsWith(sharedTagPrefix));
      return { image: { ...image, tags: Object.fromEntries(tags) }, snapshot: resources.get(image.snapshotId) };
    }
  }

  /** What a Describe call lists. */
  describe(prefix, region, ids, filters = []) {
    const known = ids?.map((id) => this.get(prefix, region, id)) ?? this.all(prefix, region);
    const matches = (resource, { Name, Value }) => {
      if (Name === "image-id") return Value.includes(resource.id);
      demand(Name === "name" || Name.startsWith("tag:"), "InvalidParameterValue", `The filter '${Name}' is invalid`);
      return Value.includes(Name === "name" ? resource.name : resource.tags[Name.slice("tag:".length)]);
    };
    return known.filter((each) => each.knownAt <= Date.now() && filters.every((filter) => matches(each, filter)));
  }

  /** Gives the first answer again for a repeated client token. */
  once({ action, region, input }, make, mismatch = ["IdempotentParameterMismatch", "The parameters differ"]) {
    demand(/^[!-~]{1,64}$/.test(input.ClientToken), "InvalidParameterValue", "The client token is invalid");
    const key = `${action} ${region} ${input.ClientToken}`;
    const [first, answer] = this.#tokens.get(key) ?? [JSON.stringify(input), make()];
    demand(first === JSON.stringify(input), ...mismatch);
    this.#tokens.set(key, [first, answer]);
    return answer;
  }

  /** Changes something once the new state is due. */
  later(change) {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      const work = Promise.resolve(change()).finally(() => this.#work.delete(work));
      this.#work.add(work);
    }, 2 * this.lagMs);
    this.#timers.add(timer);
  }

  /** The encryption of something new. A bad key is accepted, and spoils it later. */
  encryption(region, { Encrypted, key }, inherited = false) {
    const asked = String(Encrypted) === "true";
    demand(asked || !key, "InvalidParameterDependency", "The parameter KmsKeyId requires Encrypted");
    const isSpoiled = Boolean(key?.includes("missing") || (key?.startsWith("arn:") && key.split(":")[3] !== region));
    const encrypted = asked || inherited || this.settings.encryptByDefault.includes(region);
    return { encrypted, key: key ?? this.defaultKeyIn(region), isSpoiled };
  }

  /** `settings.defaultKey` is one key for all regions, or a map of them. */
  defaultKeyIn(region) {
    const { defaultKey } = this.settings;
    return typeof defaultKey === "object" ? defaultKey[region] : defaultKey;
  }

  fileOf({ id }) {
    return join(this.directory, id);
  }

  async freeze() {
    await Promise.all(this.#work);
    for (const timer of this.#timers) clearTimeout(timer);
  }
}

export function checkedTags(list = [], type = "snapshot") {
  demand(list.length <= 50, "TagLimitExceeded", "More than 50 tags");
  for (const { Key, Value = "" } of list) {
    const isValid = Key && Key.length <= 128 && Value.length <= 256 && !/^aws:/i.test(Key);
    demand(isValid, "InvalidParameterValue", `The tag '${Key}' is invalid`);
    const isShareable = type === "image" || !Key.startsWith(sharedTagPrefix);
    demand(isShareable, "InvalidParameterValue", `A shared tag is not supported for resource type '${type}'`);
  }
  return Object.fromEntries(list.map(({ Key, Value = "" }) => [Key, Value]));
}

/** The tags of a call's TagSpecifications, one map for each of the resource types that it allows. */
export function specifiedTags({ TagSpecification = [] }, ...types) {
  for (const { ResourceType } of TagSpecification) {
    demand(types.includes(ResourceType), "InvalidParameterValue", `'${ResourceType}' is not a valid taggable type`);
  }
  return types.map((type) =>
    checkedTags(TagSpecification.find(({ ResourceType }) => ResourceType === type)?.Tag, type),
  );
}

export const tagSet = ({ tags }) => Object.entries(tags).map(([key, value]) => ({ key, value }));

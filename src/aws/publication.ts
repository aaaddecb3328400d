import type { Transcript } from "../debian/boot/transcript.ts";
import type { BuildContext } from "../engine/context.ts";
import { concurrently } from "../support/concurrently.ts";
import { BuildError, messageOf } from "../support/errors.ts";
import { Account } from "./calls/account.ts";
import type { Ami } from "./calls/lookup.ts";
import type { Instance } from "./calls/metadata.ts";
import { Region, required } from "./calls/region.ts";
import { defaultTimeouts, type Timeouts } from "./calls/timeouts.ts";
import { type Identity, saltedHashOf } from "./publishing/identity.ts";
import { Ledger } from "./rollback/ledger.ts";
import { type AmiRequest, copyRegions, type Tags } from "./settings/request.ts";
import { ownTags, provenanceTags, sharedTagPrefix, tagFormat, tagRoomBeside, tagsWhere, userTagLimit } from "./tags.ts";

export type PublicationContext = Pick<BuildContext, "log" | "signal" | "undo" | "journal" | "result" | "workspace">;

export interface PublicationOptions {
  /** The build host, if a volume is to be attached to it. */
  readonly instance?: Instance | undefined;
  readonly uploads?: boolean;
  readonly timeouts?: Timeouts | undefined;
}

/** An AMI with the region that it is in. */
export interface LocatedAmi {
  readonly region: Region;
  readonly image: Ami;
}

/** How the launch test learns whether an instance has come up well. */
export interface LaunchProbe {
  readonly userData?: string | undefined;
  /** Gives undefined while the boot is under way. */
  problemsOn(console: Transcript): string[] | undefined;
}

/** Finds the credentials and the region. */
export async function openPublication(
  context: PublicationContext,
  request: AmiRequest,
  { instance, uploads = !instance, timeouts = defaultTimeouts }: PublicationOptions = {},
): Promise<Publication> {
  const { log, signal, undo } = context;
  const account = new Account({ ...request.provider, onEc2: request.onEc2 || instance !== undefined });
  undo.add("close the connections to AWS", async () => account.close());
  await account.requireCredentials(timeouts.credentials, signal);

  const region = request.provider.region ?? (await account.defaultRegion());
  if (instance && instance.region !== region) {
    throw new BuildError(`the AMI is meant for ${region}, but this instance's volumes are in ${instance.region}`, {
      fix: `set provider.snapshot_method to direct, or build for ${instance.region} and add ${region} to the copies`,
    });
  }
  return new Publication(context, request, new Region(region, { account, log, timeouts, signal }), uploads);
}

/** One image on its way to AMIs: what the publishing tasks share. */
export class Publication {
  readonly context: PublicationContext;
  readonly request: AmiRequest;
  readonly ledger: Ledger;
  /** The region where the snapshot is made. */
  readonly home: Region;
  /** Whether the home region's snapshot is uploaded, as opposed to taken from a volume. */
  readonly uploads: boolean;
  /** The home region, and every region that gets a copy. An optional region drops out when it fails. */
  regions: readonly Region[];
  readonly startedAt = Date.now();
  /** What the AMIs and their snapshots are tagged with. */
  tags: Tags;
  /** Set by a task whose disk needs UEFI and a TPM, whatever the settings say. */
  measuredBoot: { readonly uefiData?: string | undefined } | undefined;
  /** Set by a task whose image runs no scripts from its user data and shows no login prompt. */
  ownLaunchProbe: LaunchProbe | undefined;
  readonly #images = new Map<string, Ami>();
  #tagRoom: number;
  #adopted: LocatedAmi | undefined;

  constructor(context: PublicationContext, request: AmiRequest, home: Region, uploads: boolean) {
    const { retention, snapshot_tags, launch_test } = request.publish;
    const regions = copyRegions(request.publish);
    this.context = context;
    this.request = request;
    this.ledger = new Ledger(context);
    this.home = home;
    this.uploads = uploads;
    this.regions = [home, ...regions.filter((name) => name !== home.name).map((name) => new Region(name, home.caller))];
    this.tags = { ...request.tags, ...(retention && { [ownTags.family]: retention.family }), ...this.buildTags };
    this.#tagRoom = userTagLimit - Object.keys({ ...request.tags, ...snapshot_tags }).length - (launch_test ? 1 : 0);
    for (const [key, value] of provenanceTags(this.startedAt, process.env)) this.tagIfRoom(key, value);
    context.result.region = home.name;
  }

  get buildTags(): Tags {
    return { [ownTags.format]: tagFormat, [ownTags.build]: this.ledger.build };
  }

  get snapshotTags(): Tags {
    const tags = { ...this.tags, ...this.request.publish.snapshot_tags };
    return tagsWhere(tags, (key) => !key.startsWith(sharedTagPrefix));
  }

  /** The AMI of which the regions without one get a copy. */
  get source(): LocatedAmi {
    return this.#adopted ?? { region: this.home, image: this.imageIn(this.home) };
  }

  /** The name of the AMI in every region. */
  get name(): string {
    return this.#adopted?.image.name ?? this.request.name;
  }

  /** Publishes an existing AMI instead of a new one. Its copies get our own tags, and as many of `tags` as fit. */
  adopt(source: LocatedAmi, tags: Tags): void {
    const { retention, snapshot_tags = {} } = this.request.publish;
    const own = { ...(retention && { [ownTags.family]: retention.family }), ...this.buildTags };
    const room = tagRoomBeside({ ...own, ...snapshot_tags });
    const others = Object.entries(tags).filter(([key]) => !(key in own || key === ownTags.family));
    this.tags = { ...Object.fromEntries(others.slice(0, room)), ...own };
    this.#adopted = source;
    this.context.result.name = source.image.name;
  }

  /** Lets a later build, on any host, tell whether it would make the same image. */
  async tagWith({ fingerprint, secrets }: Identity): Promise<void> {
    const seal = secrets && { [ownTags.seal]: await saltedHashOf(secrets) };
    this.tags = { ...this.tags, [ownTags.fingerprint]: fingerprint, ...seal };
  }

  tagIfRoom(key: string, value: string): void {
    if (this.#tagRoom-- > 0) this.tags = { ...this.tags, [key]: value };
  }

  get regionsWithoutImage(): Region[] {
    return this.regions.filter(({ name }) => !this.#images.has(name));
  }

  imageIn(region: Region): Ami {
    return required(this.#images.get(region.name), `an AMI in ${region.name}`);
  }

  addImage(region: Region, image: Ami): void {
    const { result } = this.context;
    this.#images.set(region.name, image);
    // Copies finish in any order, and the result lists them in that of the regions.
    result.amis = Object.fromEntries(
      this.regions.filter(({ name }) => this.#images.has(name)).map((each) => [each.name, this.imageIn(each).id]),
    );
    if (region.name === this.home.name && image.snapshotId) result.snapshotId = image.snapshotId;
  }

  dropImage(region: Region): void {
    this.#images.delete(region.name);
    delete this.context.result.amis[region.name];
  }

  /** The customer's key that encrypts the region's snapshot. */
  keyIn({ name }: Region): string | undefined {
    const { provider, publish } = this.request;
    return (name === this.home.name ? provider.kms_key_id : undefined) ?? publish.kms_key_ids?.[name];
  }

  encryptionIn(region: Region): { Encrypted?: true; KmsKeyId?: string } {
    const key = this.keyIn(region);
    if (key !== undefined) return { Encrypted: true, KmsKeyId: key };
    return this.request.provider.encrypted ? { Encrypted: true } : {};
  }

  async inParallel(regions: readonly Region[], work: (region: Region) => Promise<void>): Promise<void> {
    await concurrently(regions, this.context.signal, async (region, signal) => {
      try {
        await work(region.withSignal(signal));
      } catch (error) {
        if (signal.aborted || !this.isOptional(region)) throw error;
        await this.#giveUp(region, messageOf(error));
      }
    });
  }

  isOptional({ name }: Region): boolean {
    return name !== this.home.name && this.request.publish.optional_regions?.includes(name) === true;
  }

  async #giveUp(region: Region, problem: string): Promise<void> {
    const { log, result } = this.context;
    log.warn(`The optional region ${region.name} is left out: ${problem}`);
    result.failedRegions = { ...result.failedRegions, [region.name]: problem };
    this.regions = this.regions.filter(({ name }) => name !== region.name);
    this.dropImage(region);
    await this.ledger
      .releaseIn(region)
      .catch((error: unknown) => log.warn(`could not clean up in ${region.name}: ${messageOf(error)}`));
  }
}

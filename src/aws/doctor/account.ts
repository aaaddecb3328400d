// It loads the AWS SDK, so import it only with import().
import { DescribeImagesCommand } from "@aws-sdk/client-ec2";
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { type Check, problemOf } from "../../engine/check.ts";
import { dryRun, findAmazonImage } from "../calls/dry-run.ts";
import { AwsError, denied, ignoring, isAwsError } from "../calls/errors.ts";
import { findImages, isUsersCopy } from "../calls/lookup.ts";
import { type Instance, identifyInstance } from "../calls/metadata.ts";
import type { Region } from "../calls/region.ts";
import { defaultTimeouts } from "../calls/timeouts.ts";
import { openPublication, type Publication, type PublicationContext } from "../publication.ts";
import { regionChecks, strayTemplates } from "../publishing/preflight.ts";
import { buildStatements, policyFor } from "../settings/policy.ts";
import type { AmiRequest } from "../settings/request.ts";
import { hasTag, ownTags, tagFormat } from "../tags.ts";
import { examineKey } from "./keys.ts";
import { summarize, unchecked, verdictsOf } from "./permissions.ts";
import { lifecycleProbesOf, type Probe, probesOf } from "./probes.ts";

/** doctor makes nothing that it has to wait for, and a network that is down should not take minutes to show. */
const timeouts = { ...defaultTimeouts, answer: 3000, longestPause: 200, consistency: 2000, verification: 0 };

/** Checks all that a build would need of the account, and changes nothing. `attaches` tells the snapshot method. */
export async function examineAccount(
  context: PublicationContext,
  request: AmiRequest,
  { attaches }: { attaches: boolean },
): Promise<Check[]> {
  try {
    const instance = attaches ? await identifyInstance(request.onEc2) : undefined;
    const publication = await openPublication(context, request, { instance, timeouts });
    const caller = await identify(publication.home);
    const identity: Check = caller
      ? { status: "ok", subject: "AWS", finding: `${caller} in ${publication.home.name}` }
      : unchecked("AWS", ["the identity"], "STS does not answer");
    return [identity, ...(await new Examination(publication, instance, caller).run())];
  } catch (error) {
    return [problemOf("AWS", error), unchecked("AWS", ["the permissions and the regions"], "that problem comes first")];
  }
}

/** A subnet may reach EC2's API and not that of STS, which a build does not need. */
async function identify(region: Region): Promise<string | undefined> {
  try {
    return (await region.withTimeouts({ answer: 500 }).call("sts", STSClient, new GetCallerIdentityCommand({}))).Arn;
  } catch (error) {
    if (error instanceof AwsError && error.mayHaveWorked) return undefined;
    throw error;
  }
}

class Examination {
  readonly #publication: Publication;
  readonly #instance: Instance | undefined;
  readonly #caller: string | undefined;
  /** The IAM actions of a build. They come from the policy, so one that has no probe shows as not checked. */
  readonly #buildActions: ReadonlySet<string>;
  /** The IAM actions of a build, and those that only `images`, `promote` and `rollback` need. */
  readonly #allActions: ReadonlySet<string>;
  readonly #tried = new Set<string>();

  constructor(publication: Publication, instance: Instance | undefined, caller: string | undefined) {
    const { request } = publication;
    const provider = { ...request.provider, snapshot_method: instance ? ("attach" as const) : ("direct" as const) };
    this.#publication = publication;
    this.#instance = instance;
    this.#caller = caller;
    this.#buildActions = new Set(buildStatements({ ...request, provider }).flatMap(({ Action }) => Action));
    this.#allActions = new Set(policyFor({ ...request, provider }).Statement.flatMap(({ Action }) => Action));
  }

  async run(): Promise<Check[]> {
    const publication = this.#publication;
    const sample = await this.#findSample();
    const regions = await Promise.all(
      publication.regions.map(async (region) => {
        const checks = await this.#examine(region, sample).catch((error) => [problemOf(region.name, error)]);
        return publication.isOptional(region) ? checks.map(asWarning) : checks;
      }),
    );
    const hasKey = publication.regions.some((region) => publication.keyIn(region));
    const untried = [...this.#buildActions].filter(
      (each) => !this.#tried.has(each) && !(hasKey && each.startsWith("kms:")),
    );
    return [
      ...regions.flat(),
      ...strayTemplates(publication).map(
        ([finding, fix]): Check => ({ status: "problem", subject: "AWS", finding, fix }),
      ),
      unchecked("AWS", untried, "they have no dry run, or need what only a build makes"),
    ];
  }

  async #examine(region: Region, sample: string | undefined): Promise<Check[]> {
    // An endpoint that only imitates EC2 may ignore DryRun. A harmless call finds that out before any other is sent.
    await dryRun(region.ec2(new DescribeImagesCommand({ Owners: ["self"], DryRun: true }))).catch(ignoring(denied));
    const key = this.#publication.keyIn(region);
    const [permissions, obstacles, keys] = await Promise.all([
      this.#tryPermissions(region, sample),
      this.#findObstacles(region),
      key ? examineKey(region, key, this.#caller) : [],
    ]);
    return [...permissions, ...obstacles, ...keys];
  }

  async #tryPermissions(region: Region, sample: string | undefined): Promise<Check[]> {
    const ownImage = await findOwnImage(region);
    const site = { publication: this.#publication, region, ownImage, sample, instance: this.#instance };
    const probes = probesOf(site).filter(({ actions }) => this.#allActions.has(actions[0]));
    const ofBuild = probes.filter(({ actions }) => this.#buildActions.has(actions[0]));
    const others = [...probes.filter((probe) => !ofBuild.includes(probe)), ...lifecycleProbesOf(site)];
    for (const action of ofBuild.flatMap(({ actions }) => actions)) this.#tried.add(action);
    const [building, later] = await Promise.all([
      tryAll(region.name, ofBuild),
      tryAll(`${region.name} for images, promote and rollback`, others),
    ]);
    return [...building, ...later.map(asWarning)];
  }

  /** The checks with which every build begins. */
  async #findObstacles(region: Region): Promise<Check[]> {
    const subject = region.name;
    const found: Check[] = [];
    const report = (finding: string, fix: string) => found.push({ status: "problem", subject, finding, fix });
    for (const check of regionChecks(this.#publication, region, report)) {
      await check().catch((error: unknown) => {
        if (!isAwsError(error, denied)) found.push(problemOf(subject, error));
        else found.push(unchecked(subject, [`what ${error.action} would show`], "it is denied"));
      });
    }
    const finding = "nothing in the account stands in the way of the name, the sharing, the pointers or a launch";
    return found.length > 0 ? found : [{ status: "ok", subject, finding }];
  }

  async #findSample(): Promise<string | undefined> {
    const { home, request } = this.#publication;
    return findAmazonImage(home, request.architecture).catch(ignoring(denied));
  }
}

async function tryAll(subject: string, probes: readonly Probe[]): Promise<Check[]> {
  return summarize(subject, (await Promise.all(probes.map(verdictsOf))).flat());
}

async function findOwnImage(region: Region) {
  const images = await findImages(region, [hasTag(ownTags.format, tagFormat)]).catch(ignoring(denied));
  return images?.find(
    (image) => image.state === "available" && ownTags.build in image.tags && !isUsersCopy(image, region),
  );
}

/** A build goes on without an optional region, and without what only other commands need. */
function asWarning(check: Check): Check {
  return check.status === "problem" ? { ...check, status: "warning" } : check;
}

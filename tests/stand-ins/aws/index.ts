import { once } from "node:events";
import { rm } from "node:fs/promises";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { newDirectory } from "../../support/directory.ts";
import { Cloud, demand, Refusal } from "./cloud.ts";
import { addNoise, copySparse } from "./disks.ts";
import { answerDryRun, asksForAmazonImages, describeAmazonImages, isDryRun, keyUses } from "./dry-runs.ts";
import { fleetActions } from "./fleets.ts";
import { deniedAction, documentedPolicy } from "./iam.ts";
import { imageActions } from "./images.ts";
import { instanceActions } from "./instances.ts";
import { metadataService } from "./metadata.ts";
import { snapshotActions } from "./snapshots.ts";
import { storeActions } from "./stores.ts";
import { volumeActions } from "./volumes.ts";
import { protocols } from "./wire.ts";

export { Refusal };

const actions = {
  ...volumeActions,
  ...snapshotActions,
  ...imageActions,
  ...instanceActions,
  ...storeActions,
  ...fleetActions,
};

/**
 * The AWS services that a build calls, and the build host's instance metadata, on one loopback port for the real SDK.
 * It allows only what docs/iam-policy.json allows. It runs in this process, so start its clients asynchronously.
 */
export async function startAws({ lagMs = 150, latencyMs = 5, policy = documentedPolicy } = {}) {
  const aws = new AwsStandIn(new Cloud(newDirectory(), lagMs), latencyMs, policy);
  await once(aws.server.listen(0, "127.0.0.1"), "listening");
  return aws;
}

class AwsStandIn {
  server = createServer((request, response) => this.#serve(request, response));
  /** `{ action, region, accessKey, input }` for each request, with actions as in IAM. Metadata's is `metadata`, and a dry run's ends in `:DryRun`. */
  calls = [];
  /** Access key ids, each `valid` or `expired`. */
  keys = new Map([["AKIASTANDIN", "valid"]]);
  /** Some imitations of EC2 carry out a dry run. */
  honoursDryRun = true;
  #interceptors = [];

  constructor(cloud, latencyMs, policy) {
    Object.assign(this, { cloud, latencyMs, policy });
    this.metadata = metadataService(cloud.instance, () => this.#issueRole());
  }

  get url() {
    return `http://127.0.0.1:${this.server.address().port}`;
  }

  /** The environment of a runner outside EC2. */
  get env() {
    const keys = { AWS_ACCESS_KEY_ID: "AKIASTANDIN", AWS_SECRET_ACCESS_KEY: "stand-in-secret" };
    return { ...this.instanceEnv, ...keys, AWS_REGION: "us-east-1", AWS_EC2_METADATA_DISABLED: "true" };
  }

  /** The environment of a runner on EC2, which has its role and its region from the metadata. */
  get instanceEnv() {
    return {
      AWS_ENDPOINT_URL: this.url,
      AWS_EC2_METADATA_SERVICE_ENDPOINT: this.url,
      AWS_EC2_METADATA_DISABLED: "",
      AWS_CONFIG_FILE: "/dev/null",
      AWS_SHARED_CREDENTIALS_FILE: "/dev/null",
    };
  }

  images = (region) => this.cloud.all("ami", region);
  snapshots = (region) => this.cloud.all("snap", region);
  /** The ids of all volumes, snapshots, AMIs and instances. */
  leftovers = () => [...this.cloud.resources.keys()];
  callsOf = (action) => this.calls.filter((call) => call.action === action);

  /**
   * `decide(call, count)` may give a `Refusal`, `stall` (no answer and no effect), `hold-reply` (an effect and no
   * answer) or `lose-reply` (an effect, then a dropped connection). `count` numbers the matching calls from 1.
   */
  intercept(pattern, decide) {
    this.#interceptors.push({ pattern: new RegExp(`^(${pattern})$`), decide, count: 0 });
  }

  stopIntercepting() {
    this.#interceptors = [];
  }

  /** Writes the disk of an AMI or a snapshot as an encrypted volume would show it: with noise where nothing was sent. */
  async writeDisk(id, file, { noise = true } = {}) {
    const { resources } = this.cloud;
    const snapshot = resources.get(resources.get(id).snapshotId ?? id);
    await copySparse(snapshot.file, file);
    if (noise && snapshot.digests) await addNoise(file, snapshot.size, snapshot.digests);
  }

  async stop() {
    this.server.close();
    this.server.closeAllConnections();
    await this.cloud.freeze();
    for (const { machine } of this.cloud.all("i")) await (await machine)?.stop();
    for (const { attachment } of this.cloud.all("vol")) await attachment?.disk?.unplug();
    await rm(this.cloud.directory, { recursive: true });
  }

  async #serve(request, response) {
    const chunks = await request.toArray().catch(() => undefined);
    if (!chunks) return;
    const reply = await this.#replyTo(request, Buffer.concat(chunks));
    await sleep(this.latencyMs);
    if (reply === "lose-reply") response.destroy();
    else if (typeof reply === "object") response.writeHead(reply.status, reply.headers).end(reply.body);
  }

  async #replyTo(request, body) {
    if (request.url.startsWith("/latest/")) {
      this.calls.push({ action: "metadata", input: { path: request.url } });
      return this.metadata(request);
    }
    if (body.includes("Action=AssumeRoleWithWebIdentity")) return this.#assumeRole();
    const scope = /^AWS4-HMAC-SHA256 Credential=(\w+)\/\d+\/([\w-]+)\/(\w+)\//.exec(request.headers.authorization);
    const [, accessKey, region, service] = scope ?? [];
    const protocol = protocols[service];
    if (!protocol) return { status: 403 };
    const { name, input } = protocol.read(request, body);
    const call = { action: `${service}:${name}`, region, accessKey, input };
    const action = isDryRun(call) ? `${call.action}:DryRun` : call.action;
    this.calls.push({ ...call, action, input: { ...input, body: undefined } });
    try {
      const fault = await this.#faultFor({ ...call, action });
      if (fault instanceof Refusal) throw fault;
      if (fault === "stall") return fault;
      this.#authorize(call, protocol.codes);
      if (isDryRun(call) && this.honoursDryRun) answerDryRun(this.cloud, call);
      const output = await (asksForAmazonImages(call) ? describeAmazonImages : actions[call.action])(this.cloud, call);
      return fault || protocol.answer(name, output);
    } catch (error) {
      if (error instanceof Refusal) return protocol.refuse(error);
      throw error;
    }
  }

  /** The one call that is not signed. */
  async #assumeRole() {
    const call = { action: "sts:AssumeRoleWithWebIdentity" };
    this.calls.push(call);
    const { Token: SessionToken, ...keys } = this.#issueRole();
    const output = { AssumeRoleWithWebIdentityResult: { Credentials: { ...keys, SessionToken } } };
    return (await this.#faultFor(call)) ?? protocols.ec2.answer("AssumeRoleWithWebIdentity", output);
  }

  #issueRole() {
    const AccessKeyId = `ASIAROLE${this.keys.size}`;
    this.keys.set(AccessKeyId, "valid");
    const Expiration = new Date(Date.now() + 3_600_000);
    return { AccessKeyId, SecretAccessKey: "role-secret", Token: "role-token", Expiration };
  }

  async #faultFor(call) {
    for (const interceptor of this.#interceptors.filter(({ pattern }) => pattern.test(call.action))) {
      const fault = await interceptor.decide(call, ++interceptor.count);
      if (fault) return fault;
    }
  }

  #authorize(call, codes) {
    demand(
      call.action in actions || keyUses.test(call.action),
      "InvalidAction",
      `The action ${call.action} is not valid`,
    );
    demand(this.keys.has(call.accessKey), codes.unknown, "The access credentials could not be validated", 401);
    demand(this.keys.get(call.accessKey) === "valid", codes.expired, "The security token has expired");
    const denied = deniedAction(this.policy, this.cloud, call);
    demand(!denied, codes.denied, `The user is not authorized to perform: ${denied}`, 403);
  }
}

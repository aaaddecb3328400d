import { EC2Client } from "@aws-sdk/client-ec2";
import { BuildError, messageOf } from "../../support/errors.ts";
import type { Ec2Settings } from "../settings/request.ts";
import { withDeadline } from "./deadline.ts";
import { Transport } from "./transport.ts";

export interface Access extends Pick<Ec2Settings, "profile" | "credentials" | "region"> {
  /** Whether the SDK may ask the instance metadata service for credentials and the region. */
  readonly onEc2: boolean;
}

export interface ClientSettings {
  readonly region: string;
  readonly maxAttempts: number;
  readonly requestHandler: { handle: Transport["handle"] };
  readonly credentials: EC2Client["config"]["credentials"];
}

/** One set of credentials, and the SDK clients that use it. */
export class Account {
  readonly access: Access;
  readonly #transport = new Transport();
  readonly #requestHandler = { handle: this.#transport.handle };
  readonly #clients = new Map<string, unknown>();
  /** A client that sends nothing. It holds the SDK's credential chain, so that all clients share one. */
  #chain: EC2Client | undefined;

  constructor(access: Access) {
    this.access = access;
    // The SDK takes these two settings only from the environment.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
    if (!access.onEc2) process.env.AWS_EC2_METADATA_DISABLED = "true";
  }

  get profile(): string | undefined {
    return this.access.profile ?? this.access.credentials?.profile;
  }

  async defaultRegion(): Promise<string> {
    const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
    try {
      return AWS_REGION || AWS_DEFAULT_REGION || (await this.#config.region());
    } catch (cause) {
      throw new BuildError("no AWS region is set", { fix: "set AWS_REGION, or the region key in the file", cause });
    }
  }

  /** The credential chain may ask STS or run a program, and has no time limit of its own. */
  async requireCredentials(limitMs: number, signal: AbortSignal | undefined): Promise<void> {
    try {
      await withDeadline(limitMs, signal, () => this.#config.credentials());
    } catch (cause) {
      throw new BuildError(`no AWS credentials were found: ${messageOf(cause)}`, {
        fix: "run aws-actions/configure-aws-credentials first, set AWS_PROFILE or the AWS keys, or use --no-publish",
        cause,
      });
    }
  }

  /** Makes the next call go through the credential chain anew. */
  forgetCredentials(): void {
    this.#chain = undefined;
    this.#clients.clear();
  }

  client<Client>(Kind: new (settings: ClientSettings) => Client, region: string): Client {
    const key = `${Kind.name} ${region}`;
    if (!this.#clients.has(key)) {
      // The SDK's own retries would repeat calls that must not be repeated blindly.
      const settings = { region, maxAttempts: 1, requestHandler: this.#requestHandler };
      this.#clients.set(key, new Kind({ ...settings, credentials: this.#config.credentials }));
    }
    return this.#clients.get(key) as Client;
  }

  close(): void {
    this.#transport.close();
  }

  get #config(): EC2Client["config"] {
    const { profile } = this;
    const credentials = fixedCredentials(this.access, profile);
    // A role is assumed with STS in this region.
    const { region } = this.access;
    const settings = { requestHandler: this.#requestHandler, ignoreCache: true, ...(region && { region }) };
    this.#chain ??= new EC2Client({ ...settings, ...(profile && { profile }), ...(credentials && { credentials }) });
    return this.#chain.config;
  }
}

/** bootstrap-vz reads its own two variables before the SDK's chain. */
function fixedCredentials({ credentials = {} }: Access, profile: string | undefined) {
  const { AWS_ACCESS_KEY, AWS_SECRET_KEY } = profile ? {} : process.env;
  const { "access-key": accessKeyId = AWS_ACCESS_KEY, "secret-key": secretAccessKey = AWS_SECRET_KEY } = credentials;
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined;
}

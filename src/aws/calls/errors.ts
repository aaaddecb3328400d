import { BuildError, messageOf } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";

/** What a failed call means for trying it again. */
export type FailureKind =
  /** No answer, or a server's error: the call may or may not have had its effect. */
  | "unanswered"
  /** Refused for now, with no effect: throttled, or an id so new that not every server knows it. */
  | "too-soon"
  /** AWS is vetting the account, as it may at the first launch in a region. */
  | "unverified"
  | "expired"
  | "denied"
  | "refused";

const throttled = /^(RequestLimitExceeded|Throttling|RequestThrottled|TooManyUpdates|SlowDown|SnapshotCreationPerVol)/;
const notYetKnown = /^(Invalid(Volume|Snapshot|AMIID|InstanceID)\.NotFound|ResourceNotFoundException)$/;
/** EBS blames the client for a block that broke off on its way, or that meets its own earlier attempt. */
const blockBrokeOff = /failed to read block data|WRITE_REQUEST_TIMEOUT|CONFLICTING_BLOCK_UPDATE/i;
const expired = /^(RequestExpired|ExpiredToken|TokenRefreshRequired)/;
export const denied = /^(UnauthorizedOperation|AccessDenied)/;
const overQuota = /^(?!Request).*(Limit|Quota)Exceeded/;
const unknownCredentials = /^(AuthFailure|UnrecognizedClient|InvalidClientTokenId|InvalidAccessKeyId|SignatureDoesNot)/;

export function codeOf(error: unknown): string {
  return error instanceof Error ? error.name : "Error";
}

export function failureKindOf(error: unknown): FailureKind {
  const code = codeOf(error);
  const status = isRecord(error) && isRecord(error.$metadata) ? error.$metadata.httpStatusCode : undefined;
  if (expired.test(code) || code === "CredentialsProviderError") return "expired";
  if (denied.test(code)) return "denied";
  if (code === "PendingVerification") return "unverified";
  if (throttled.test(code) || notYetKnown.test(code) || status === 429) return "too-soon";
  const reason = `${isRecord(error) ? error.Reason : ""} ${messageOf(error)}`;
  if (code === "ValidationException" && blockBrokeOff.test(reason)) return "unanswered";
  return typeof status === "number" && status >= 300 && status < 500 && status !== 408 ? "refused" : "unanswered";
}

/** A call that AWS refused, or that we gave up on. */
export class AwsError extends BuildError {
  override readonly name = "AwsError";
  /** The IAM action, such as `ec2:RegisterImage`. */
  readonly action: string;
  readonly code: string;
  /** What the credentials lack, if that is why the call failed. */
  readonly deniedAction: string | undefined;
  /** Whether an attempt went unanswered, so that the call may have had its effect after all. */
  readonly mayHaveWorked: boolean;

  constructor(action: string, region: string, cause: unknown, mayHaveWorked: boolean) {
    const [problem, fix] = explain(action, region, cause);
    super(problem, { cause, ...(fix && { fix }) });
    this.action = action;
    this.code = codeOf(cause);
    this.deniedAction = denied.test(this.code) ? deniedActionOf(action, cause) : undefined;
    this.mayHaveWorked = mayHaveWorked;
  }
}

export function isAwsError(error: unknown, code: RegExp): error is AwsError {
  return error instanceof AwsError && code.test(error.code);
}

/** A handler for `catch` that turns an error with this code into undefined, and throws any other. */
export function ignoring(code: RegExp): (error: unknown) => undefined {
  return (error) => {
    if (!isAwsError(error, code)) throw error;
  };
}

/** Whether the error proves that a change did not happen. `signal` is the one under which the change was asked for. */
export function provesNoChange(error: unknown, signal: AbortSignal | undefined): boolean {
  // A call that another region's refusal has cut off throws that refusal, and may itself have worked.
  if (!(error instanceof AwsError) || error === signal?.reason) return false;
  // A refused lookup says nothing about the change that it followed.
  return !error.mayHaveWorked && !/:(Describe|Get)/.test(error.action);
}

/** One call may need further actions, such as ec2:CreateTags. */
function deniedActionOf(action: string, cause: unknown): string {
  return /not authorized to perform: (\w+:\w+)/.exec(messageOf(cause))?.[1] ?? action;
}

function explain(action: string, region: string, cause: unknown): [problem: string, fix?: string] {
  const code = codeOf(cause);
  // The encoded part is a screenful that only sts:DecodeAuthorizationMessage can read.
  const message = messageOf(cause).replace(/\s*Encoded authorization failure message:.*/s, "");
  const failed = `${action} failed in ${region}: ${code === "Error" ? "" : `${code}: `}${message}`;
  switch (failureKindOf(cause)) {
    case "denied": {
      const deniedAction = deniedActionOf(action, cause);
      return [
        `AWS denied ${deniedAction} in ${region}: ${message}`,
        `allow ${deniedAction} for these credentials; docs/aws.md lists all that a build needs`,
      ];
    }
    case "expired":
      return [
        `the AWS credentials expired before ${action} in ${region}, and no fresh ones could be had: ${message}`,
        "get credentials that outlast the build, as with a longer role-duration-seconds, and check the host's clock",
      ];
    case "unverified":
      return [failed, "build again once AWS has written that the region is validated, which may take 4 hours"];
    case "unanswered":
      return [failed, "check the network and the proxy settings, or try again later"];
    default:
      if (overQuota.test(code)) return [failed, `raise the quota in ${region}, or remove what you no longer need`];
      return unknownCredentials.test(code)
        ? [failed, `check the credentials, and that the account has enabled ${region}`]
        : [failed];
  }
}

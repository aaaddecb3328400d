import { homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import type { Environment } from "../host/command.ts";
import { isProxyVariable, proxySecrets } from "../support/url.ts";

/** These say what a build is of, and so go to a build server too. */
const buildVariable = /^(SOURCE_DATE_EPOCH|GITHUB_(SERVER_URL|REPOSITORY|SHA|RUN_ID))$/;

const forwarded = [
  /^(AWS|CLOUDSDK)_/,
  /^(https?|ftp|rsync|all|no)_proxy$/i,
  /^(NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|SSL_CERT_DIR|CURL_CA_BUNDLE|REQUESTS_CA_BUNDLE)$/,
  /^DOCKER_(HOST|CONTEXT|CONFIG)$/,
  /^(HOME|PATH|BOOTSTRAP_VZ_GUEST_NETWORK)$/,
  buildVariable,
];

const portableAwsVariable = /^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|(DEFAULT_)?REGION|ENDPOINT_URL.*)$/;

const secretVariable = /^(AWS|CLOUDSDK)_.*(ACCESS_KEY|SECRET_KEY|ACCESS_KEY_ID|TOKEN|PASSWORD)$/;

const defaultJournalDirectory = "/var/lib/bootstrap-vz/journal";

/** The only variables of the user that the worker learns. A runner's tokens are not among them. */
export function workerEnvironment(env: NodeJS.ProcessEnv = process.env): Environment {
  const isForwarded = (name: string) => forwarded.some((pattern) => pattern.test(name));
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => (value && isForwarded(name) ? [[name, value]] : [])),
  );
}

/** Paths, profiles and proxies mean nothing on another machine, and only a build that publishes needs credentials. */
export function serverEnvironment({ publishes }: { publishes: boolean }): Environment {
  const isSent = (name: string) => buildVariable.test(name) || (publishes && portableAwsVariable.test(name));
  return Object.fromEntries(Object.entries(workerEnvironment()).filter(([name]) => isSent(name)));
}

/** The cloud credentials and proxy passwords among these variables. */
export function secretsIn(environment: Environment): string[] {
  return Object.entries(environment).flatMap(([name, value]) => {
    if (secretVariable.test(name)) return [value];
    return isProxyVariable(name) ? proxySecrets(value) : [];
  });
}

/** `isUser` is for a build that has no root. */
export function journalDirectory({ isUser = false } = {}): string {
  return resolve(process.env.BOOTSTRAP_VZ_JOURNAL_DIR || (isUser ? userJournalDirectory() : defaultJournalDirectory));
}

/** Where the commands that need no root keep their journal. Root never acts on it for another user. */
export function userJournalDirectory(): string {
  return join(defaultLogDirectory(), "journal");
}

export function defaultCacheDirectory(): string {
  return userDirectory("XDG_CACHE_HOME", ".cache");
}

export function defaultLogDirectory(): string {
  return userDirectory("XDG_STATE_HOME", ".local/state");
}

function userDirectory(variable: string, belowHome: string): string {
  const base = process.env[variable];
  return join(base && isAbsolute(base) ? base : join(homedir(), belowHome), "bootstrap-vz");
}

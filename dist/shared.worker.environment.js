import {
  isProxyVariable,
  proxySecrets
} from "./shared.support.quote.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/environment.ts
import { homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
var buildVariable = /^(SOURCE_DATE_EPOCH|GITHUB_(SERVER_URL|REPOSITORY|SHA|RUN_ID))$/;
var forwarded = [
  /^(AWS|CLOUDSDK)_/,
  /^(https?|ftp|rsync|all|no)_proxy$/i,
  /^(NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|SSL_CERT_DIR|CURL_CA_BUNDLE|REQUESTS_CA_BUNDLE)$/,
  /^DOCKER_(HOST|CONTEXT|CONFIG)$/,
  /^(HOME|PATH|BOOTSTRAP_VZ_GUEST_NETWORK)$/,
  buildVariable
];
var portableAwsVariable = /^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|(DEFAULT_)?REGION|ENDPOINT_URL.*)$/;
var secretVariable = /^(AWS|CLOUDSDK)_.*(ACCESS_KEY|SECRET_KEY|ACCESS_KEY_ID|TOKEN|PASSWORD)$/;
var defaultJournalDirectory = "/var/lib/bootstrap-vz/journal";
function workerEnvironment(env = process.env) {
  const isForwarded = /* @__PURE__ */ __name((name) => forwarded.some((pattern) => pattern.test(name)), "isForwarded");
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => value && isForwarded(name) ? [[name, value]] : [])
  );
}
__name(workerEnvironment, "workerEnvironment");
function serverEnvironment({ publishes }) {
  const isSent = /* @__PURE__ */ __name((name) => buildVariable.test(name) || publishes && portableAwsVariable.test(name), "isSent");
  return Object.fromEntries(Object.entries(workerEnvironment()).filter(([name]) => isSent(name)));
}
__name(serverEnvironment, "serverEnvironment");
function secretsIn(environment) {
  return Object.entries(environment).flatMap(([name, value]) => {
    if (secretVariable.test(name)) return [value];
    return isProxyVariable(name) ? proxySecrets(value) : [];
  });
}
__name(secretsIn, "secretsIn");
function journalDirectory({ isUser = false } = {}) {
  return resolve(process.env.BOOTSTRAP_VZ_JOURNAL_DIR || (isUser ? userJournalDirectory() : defaultJournalDirectory));
}
__name(journalDirectory, "journalDirectory");
function userJournalDirectory() {
  return join(defaultLogDirectory(), "journal");
}
__name(userJournalDirectory, "userJournalDirectory");
function defaultCacheDirectory() {
  return userDirectory("XDG_CACHE_HOME", ".cache");
}
__name(defaultCacheDirectory, "defaultCacheDirectory");
function defaultLogDirectory() {
  return userDirectory("XDG_STATE_HOME", ".local/state");
}
__name(defaultLogDirectory, "defaultLogDirectory");
function userDirectory(variable, belowHome) {
  const base = process.env[variable];
  return join(base && isAbsolute(base) ? base : join(homedir(), belowHome), "bootstrap-vz");
}
__name(userDirectory, "userDirectory");

export {
  workerEnvironment,
  serverEnvironment,
  secretsIn,
  journalDirectory,
  userJournalDirectory,
  defaultCacheDirectory,
  defaultLogDirectory
};

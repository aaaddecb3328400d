import type { Schema } from "../document/schema.ts";
import { matching } from "../document/schema-parts.ts";
import { providers } from "../manifest/registry.ts";

const text: Schema = { type: "string", minLength: 1 };
const secret: Schema = { ...text, "x-secret": true };
const port: Schema = { type: "integer", minimum: 1, maximum: 65535 };
const localFile: Schema = { ...text, "x-path": "manifest" };
const serverPath: Schema = { type: "string", pattern: "^/", "x-fix": "write an absolute path on the server" };
const word = matching(/^[\w.:%][\w.:%@-]*$/, "write one word, with no leading dash");

function map(properties: Readonly<Record<string, Schema>>, required: readonly string[] = []): Schema {
  return { type: "object", additionalProperties: false, properties, required };
}

const accessKeys = { "access-key": secret, "secret-key": secret };
const bundleKeys = { certificate: text, "private-key": secret, "user-id": text };
const proxyKeys = { address: text, port, username: secret, password: secret, persistent: { type: "boolean" } } as const;

export const sshKeys = {
  address: word,
  port,
  username: word,
  password: secret,
  keyfile: localFile,
  known_hosts: localFile,
  server_bin: serverPath,
  workspace: serverPath,
  cache_dir: serverPath,
};

/** What a server may be able to build: a provider's images, one kind of AMI, or recipes. */
const abilities = [...new Set([...providers.map(({ name }) => name), "ec2", "ec2-ebs", "ec2-s3", "recipe"])];

const server = map(
  {
    type: { type: "string", enum: ["local", "ssh"] },
    release: { ...text, description: "a label for --release" },
    can_bootstrap: { type: "array", minItems: 1, items: { type: "string", enum: abilities } },
    ...sshKeys,
    build_settings: map({
      guest_additions: serverPath,
      apt_proxy: map(proxyKeys, ["address", "port"]),
      "ec2-credentials": map({ ...accessKeys, ...bundleKeys }, Object.keys(accessKeys)),
      "s3-region": text,
    }),
    run_settings: map({
      boot_test: map({ timeout: { type: "integer", minimum: 1 }, checks: { type: "array", items: text } }),
      "ec2-credentials": map(accessKeys, Object.keys(accessKeys)),
      docker: map({ machine: text }),
    }),
  },
  ["type", "release", "can_bootstrap"],
);

/** The schema of build-servers.yml, which lists servers by name. */
export const serversSchema: Schema = {
  type: "object",
  minProperties: 1,
  propertyNames: { pattern: "^[\\w.-]+$", "x-fix": "use letters, digits, dots and dashes" },
  additionalProperties: server,
};

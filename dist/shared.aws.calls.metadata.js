import {
  BuildError,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/calls/metadata.ts
var attempts = 3;
var answerMs = 2e3;
var useDirect = "set provider.snapshot_method to direct";
async function identifyInstance(onEc2, env = process.env) {
  const standard = env.AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE === "IPv6" ? "[fd00:ec2::254]" : "169.254.169.254";
  const endpoint = env.AWS_EC2_METADATA_SERVICE_ENDPOINT || onEc2 && `http://${standard}`;
  if (!endpoint) throw new BuildError("a volume can only be attached on an EC2 instance", { fix: useDirect });
  if (env.AWS_EC2_METADATA_DISABLED === "true") {
    const problem = "attaching a volume needs the instance metadata, which AWS_EC2_METADATA_DISABLED turns off";
    throw new BuildError(problem, { fix: `unset it, or ${useDirect}` });
  }
  for (let attempt = 1; ; attempt++) {
    try {
      const token = await ask(endpoint, "PUT", "api/token", { "x-aws-ec2-metadata-token-ttl-seconds": "60" });
      const headers = { "x-aws-ec2-metadata-token": token };
      return JSON.parse(await ask(endpoint, "GET", "dynamic/instance-identity/document", headers));
    } catch (cause) {
      if (attempt < attempts) continue;
      throw new BuildError(`the instance metadata service does not answer: ${messageOf(cause)}`, {
        fix: `turn it on, with a hop limit of 2 for a container, or ${useDirect}`,
        cause
      });
    }
  }
}
__name(identifyInstance, "identifyInstance");
async function ask(endpoint, method, path, headers) {
  const signal = AbortSignal.timeout(answerMs);
  const response = await fetch(new URL(`/latest/${path}`, endpoint), { method, headers, signal });
  if (!response.ok) throw new Error(`status ${response.status}`);
  return response.text();
}
__name(ask, "ask");

export {
  identifyInstance
};

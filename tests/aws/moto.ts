import { spawn } from "node:child_process";
import { once } from "node:events";
import { EC2Client } from "@aws-sdk/client-ec2";
import { S3Client } from "@aws-sdk/client-s3";
import { SSMClient } from "@aws-sdk/client-ssm";
import { onTestFinished, vi } from "vitest";
import { freePort } from "../../src/qemu/setup.ts";
import { condaPath } from "../support/conda.ts";

/** moto on loopback for one test, with the environment that leads a build there, and clients to look at the outcome. */
export async function useMoto(context) {
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  const program = await condaPath(context, "moto_server", "moto");
  const server = spawn(program, ["--host", "127.0.0.1", "--port", String(port)], { stdio: "ignore" });
  const ended = once(server, "exit");
  onTestFinished(() => server.kill() && ended);
  await vi.waitFor(() => fetch(`${endpoint}/moto-api/`), { timeout: 300_000, interval: 500 });

  const credentials = { accessKeyId: "AKIAMOTO", secretAccessKey: "moto-secret" };
  const clientOf =
    (Kind) =>
    (command, region = "us-east-1") =>
      new Kind({ endpoint, region, credentials, forcePathStyle: true }).send(command);
  const keys = { AWS_ACCESS_KEY_ID: credentials.accessKeyId, AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey };
  const env = { ...keys, AWS_ENDPOINT_URL: endpoint, AWS_REGION: "us-east-1" };
  return { env, ec2: clientOf(EC2Client), ssm: clientOf(SSMClient), s3: clientOf(S3Client) };
}

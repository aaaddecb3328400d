import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { identifyInstance } from "../../src/aws/calls/metadata.ts";
import { Transport } from "../../src/aws/calls/transport.ts";
import { checkRegions } from "../../src/aws/operations.ts";
import { documentedPolicy } from "../stand-ins/aws/iam.ts";
import { projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { newBuild, published, useAws } from "./harness.ts";

const look = (publication) => checkRegions(publication);

describe("outside EC2, the metadata service is not asked", () => {
  test("for credentials", async () => {
    const aws = await useAws({ onEc2: true });
    const error = await newBuild({ provider: { region: "us-east-1" } }).run(look);
    expect(error).toMatchObject({
      message: expect.stringMatching(/^no AWS credentials/),
      fix: expect.stringMatching(/--no-publish/),
    });
    expect(aws.calls).toEqual([]);
  });

  test("for the region", async () => {
    const aws = await useAws({ onEc2: true });
    const credentials = { "access-key": "AKIASTANDIN", "secret-key": "secret" };
    expect((await newBuild({ provider: { credentials } }).run(look)).message).toBe("no AWS region is set");
    expect(aws.calls).toEqual([]);
  });

  test("for the instance", async () => {
    const fetch = vi.spyOn(globalThis, "fetch").mockRejectedValue(new Error("no network"));
    onTestFinished(() => fetch.mockRestore());
    await expect(identifyInstance(false, {})).rejects.toThrow("only be attached on an EC2 instance");
    expect(fetch).not.toHaveBeenCalled();
  });
});

test("on EC2, the role and the region come from the metadata", async () => {
  const aws = await useAws({ onEc2: true });
  await published({ onEc2: true }, look);
  expect(aws.callsOf("ec2:DescribeImages")).toMatchObject([{ region: "us-east-1", accessKey: "ASIAROLE1" }]);
});

test("the manifest's keys come first, then bootstrap-vz's variables, then the SDK's", async () => {
  const aws = await useAws();
  aws.keys.set("MANIFEST", "valid").set("LEGACY", "valid");
  await published({}, look);
  vi.stubEnv("AWS_ACCESS_KEY", "LEGACY").stubEnv("AWS_SECRET_KEY", "secret");
  await published({}, look);
  await published({ provider: { credentials: { "access-key": "MANIFEST", "secret-key": "secret" } } }, look);
  expect(aws.calls.map(({ accessKey }) => accessKey)).toEqual(["AKIASTANDIN", "LEGACY", "MANIFEST"]);
});

describe("a role from an OIDC token", () => {
  async function useToken() {
    const aws = await useAws({ onEc2: true });
    const file = join(scratch(), "token");
    writeFileSync(file, "token");
    vi.stubEnv("AWS_WEB_IDENTITY_TOKEN_FILE", file).stubEnv("AWS_ROLE_ARN", "arn:aws:iam::111122223333:role/builder");
    return aws;
  }
  const provider = { region: "eu-west-1" };

  test("is assumed although only the manifest names a region", async () => {
    const aws = await useToken();
    await published({ provider }, look);
    expect(aws.calls).toMatchObject([
      { action: "sts:AssumeRoleWithWebIdentity" },
      { action: "ec2:DescribeImages", region: "eu-west-1", accessKey: "ASIAROLE1" },
    ]);
  });

  test("is waited for only until a deadline", async () => {
    const aws = await useToken();
    aws.intercept("sts:.*", () => "stall");
    const error = await newBuild({ provider, timeouts: { credentials: 300 } }).run(look);
    expect(error.message).toBe("no AWS credentials were found: no answer within 0.3 s");
  });
});

test("unknown credentials stop the build at the first call", async () => {
  const aws = await useAws();
  aws.keys.clear();
  expect((await newBuild().run(look)).fix).toContain("check the credentials");
  expect(aws.calls).toHaveLength(1);
});

test("https goes through the proxy, unless no_proxy names the host", async () => {
  const tunnels = [];
  const proxy = createServer().on("connect", ({ url }, socket) => {
    tunnels.push(url);
    socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close());
  const { port } = proxy.address();
  const send = async (env) => {
    const transport = new Transport({ https_proxy: `127.0.0.1:${port}`, ...env });
    const request = { protocol: "https:", hostname: "localhost", port, method: "GET", path: "/", headers: {} };
    await transport.handle(request).catch(() => {});
    transport.close();
  };
  await send({ no_proxy: "example.org, host" });
  await send({ NO_PROXY: "example.org,.localhost" });
  expect(tunnels).toEqual([`localhost:${port}`]);
});

describe("the documented IAM policy", () => {
  // The stand-in also enforces it, with its resources and conditions, on every call of every test.
  test("allows exactly the calls that the source makes", () => {
    const directory = join(projectDirectory, "src/aws");
    // doctor also tries what EC2 will ask of a key.
    const names = readdirSync(directory, { recursive: true }).filter((name) => /(?<!doctor\/keys)\.ts$/.test(name));
    const source = names.map((name) => readFileSync(join(directory, name), "utf8"));
    const called = [...source.join().matchAll(/new (?:\w+\.)?(\w+)Command\(/g)].map(([, name]) => name);
    // EC2 and KMS make some calls on the build's behalf, and anyone may ask who they are.
    const direct = documentedPolicy.Statement.filter(({ Sid }) => !/^(OwnKey|\w+References)/.test(Sid));
    const allowed = direct.flatMap(({ Action }) => Action).map((each) => each.split(":")[1]);
    expect(new Set([...allowed, "GetCallerIdentity"])).toEqual(new Set(called));
  });

  test("is enough for a plain build with only its Always and Direct statements, and not with less", async () => {
    const only = (sids) => ({ Statement: documentedPolicy.Statement.filter(({ Sid }) => sids.test(Sid)) });
    const aws = await useAws({ policy: only(/^(Always|Direct)/) });
    await published();
    aws.policy = only(/^(AlwaysLook|Direct)/);
    expect((await newBuild({ name: "second" }).run()).fix).toMatch(/^allow ec2:CreateTags /);
  });
});

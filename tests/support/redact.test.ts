import fc from "fast-check";
import { expect, test } from "vitest";
import { shellQuote } from "../../src/support/quote.ts";
import { Redactor } from "../../src/support/redact.ts";
import { secretsIn, workerEnvironment } from "../../src/worker/environment.ts";
import { check } from "./property.ts";

function redact(secrets, value) {
  const redactor = new Redactor();
  redactor.add(secrets);
  return redactor.redact(value);
}

test("a secret is hidden however it was quoted on its way into the output", () => {
  const secrets = fc.stringMatching(/^x[!-)+-~]{8,20}$/);
  check(
    fc.property(secrets, (secret) => {
      for (const spelling of [secret, shellQuote(secret), JSON.stringify(secret), encodeURIComponent(secret)]) {
        expect(redact([secret], `<${spelling}>`)).toMatch(/^<["']?\*\*\*["']?>$/);
      }
    }),
  );
});

test("each line of a key is hidden, since output comes line by line", () => {
  expect(redact(["first-line\r\n  second-line\n"], ["a first-line", "second-line b"])).toEqual(["a ***", "*** b"]);
});

test("a short secret is hidden as a word, and spoils no path", () => {
  expect(redact(["root"], "root:root in /root/.ssh of chroot")).toBe("***:*** in /root/.ssh of chroot");
});

test("the password of any URL is hidden", () => {
  expect(redact([], "Get http://me:p@ss@proxy.example:3128/a@b")).toBe("Get http://***@proxy.example:3128/a@b");
});

test("the fields that programs read stay whole", () => {
  const event = { type: "log", level: "info", message: "log info" };
  expect(redact(["log", "info"], event)).toEqual({ ...event, message: "*** ***" });
});

test("the worker gets cloud credentials and proxies, knows them for secrets, and gets no token of a runner", () => {
  const wanted = { AWS_SECRET_ACCESS_KEY: "key", AWS_REGION: "eu-west-1", https_proxy: "http://me:word@proxy.example" };
  const environment = workerEnvironment({ ...wanted, GITHUB_TOKEN: "a", ACTIONS_RUNTIME_TOKEN: "b", INPUT_SET: "c" });
  expect(environment).toEqual(wanted);
  expect(secretsIn(environment)).toEqual(["key", "word"]);
});

test("a small number is not masked, and a PIN is", () => {
  const redactor = new Redactor();
  redactor.add(["2", "4711"]);
  expect(redactor.maskValues("status 2 for 4711")).toBe("status 2 for ***");
});

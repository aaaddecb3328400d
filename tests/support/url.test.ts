import { expect, test } from "vitest";
import {
  maskUrlSecrets,
  proxyLogin,
  proxySecrets,
  replaceUrlSecrets,
  urlSecrets,
  withoutLogins,
} from "../../src/support/url.ts";

const token = "t".repeat(24);

test.each([
  ["https://bob:pw@host/a@b", "https://host/a@b", "https://bob:***@host/a@b", ["pw"]],
  ["deb http://bob:p@ss@host:80/x sid", "deb http://host:80/x sid", "deb http://bob:***@host:80/x sid", ["p@ss"]],
  ["http://a@b.org:p%2Fq@host", "http://host", "http://a@b.org:***@host", ["p%2Fq", "p/q"]],
  ["https://token@host/", "https://host/", "https://***@host/", ["token"]],
  ["git+https://token:@host/", "git+https://host/", "git+https://***:@host/", ["token"]],
  [`https://${token}:x@host/`, "https://host/", "https://***:***@host/", [token, "x"]],
  [
    "https://host/a?b=c&private_token=d&e",
    "https://host/a?b=c&private_token=d&e",
    "https://host/a?b=c&private_token=***&e",
    ["d"],
  ],
  ["ssh://git@host/a", "ssh://host/a", "ssh://git@host/a", []],
  ["http://host:8080/~bob@home", "http://host:8080/~bob@home", "http://host:8080/~bob@home", []],
])("every reader agrees on the secrets in %s", (text, without, hidden, secrets) => {
  expect(withoutLogins(text)).toBe(without);
  expect(replaceUrlSecrets(text, () => "***")).toBe(hidden);
  expect(urlSecrets(text)).toEqual(secrets);
});

test("a log shows neither half of a login", () => {
  expect(maskUrlSecrets("http://bob:pw@a https://token@b ssh://git@c", "***")).toBe(
    "http://***@a https://***@b ssh://git@c",
  );
});

test("a proxy's password is found without a scheme, and with a slash or a space in it", () => {
  expect(proxySecrets("bob:secret@proxy:3128")).toEqual(["secret"]);
  expect(proxySecrets("http://bob:a/b%40c@proxy:3128/")).toEqual(["a/b%40c", "a/b@c"]);
  expect(proxySecrets("http://DOM bob:open sesame@proxy:3128")).toEqual(["open sesame"]);
  expect(proxySecrets("http://token@proxy:3128")).toEqual(["token"]);
  expect(proxySecrets("http://proxy:3128/")).toEqual([]);
});

test.each([
  ["bob:p@ss/w:d@proxy:3128", { user: "bob", password: "p@ss/w:d", proxyUrl: "http://proxy:3128" }],
  ["https://bob@corp:pw@proxy/", { user: "bob@corp", password: "pw", proxyUrl: "https://proxy/" }],
  ["socks5h://token@proxy:1080", { user: "token", password: "", proxyUrl: "socks5h://proxy:1080" }],
  ["http://proxy:3128", undefined],
])("the login of the proxy %s ends at the last @", (value, login) => {
  expect(proxyLogin(value)).toEqual(login);
});

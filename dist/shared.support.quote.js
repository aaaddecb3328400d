import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/url.ts
import { unescape as unescapeUrl } from "node:querystring";
var login = /(?<=:\/\/)([^\s/:]*)(?::([^\s/]*))?@/g;
var tokenScheme = /(https?|ftps?):\/\/$/i;
var secretParameter = /([?&][\w-]{0,40}(?:token|password|secret|signature|sig|api_?key)=)([^\s&"'#]+)/gi;
var tokenLength = 20;
function isUrl(text) {
  return /^[a-z][a-z\d+.-]*:\/\//i.test(text);
}
__name(isUrl, "isUrl");
function withoutLogins(text) {
  return text.replace(login, "");
}
__name(withoutLogins, "withoutLogins");
function loginsOf(urls) {
  return [...new Set(urls)].filter((url) => URL.canParse(url)).map((url) => new URL(url)).filter(({ username }) => username !== "").map((url) => ({ url, user: unescapeUrl(url.username), password: unescapeUrl(url.password) }));
}
__name(loginsOf, "loginsOf");
function urlSecretSpans(text) {
  const spans = [];
  const add = /* @__PURE__ */ __name((start, { length }) => length > 0 && spans.push({ start, end: start + length }), "add");
  for (const { index, 1: user = "", 2: password = "" } of text.matchAll(login)) {
    const mayBeToken = password === "" && !/^(git|anonymous|ftp)$/.test(user) || password === "x-oauth-basic" || user.length >= tokenLength;
    if (mayBeToken && tokenScheme.test(text.slice(Math.max(0, index - 8), index))) add(index, user);
    add(index + user.length + 1, password);
  }
  const parameters = text.includes("://") ? text.matchAll(secretParameter) : [];
  for (const { index, 1: name = "", 2: token = "" } of parameters) add(index + name.length, token);
  return spans.sort((a, b) => a.start - b.start).filter((span, index) => span.start >= (spans[index - 1]?.end ?? 0));
}
__name(urlSecretSpans, "urlSecretSpans");
function replaceUrlSecrets(text, replace) {
  return urlSecretSpans(text).reduceRight(
    (rest, { start, end }) => rest.slice(0, start) + replace(text.slice(start, end)) + rest.slice(end),
    text
  );
}
__name(replaceUrlSecrets, "replaceUrlSecrets");
function maskUrlSecrets(text, mask) {
  return replaceUrlSecrets(text, () => mask).replace(
    login,
    (whole, _user, password) => password === void 0 ? whole : `${mask}@`
  );
}
__name(maskUrlSecrets, "maskUrlSecrets");
function urlSecrets(text) {
  return urlSecretSpans(text).flatMap(({ start, end }) => bothSpellings(text.slice(start, end)));
}
__name(urlSecrets, "urlSecrets");
function isProxyVariable(name) {
  return /_proxy$/i.test(name) && !/^no_proxy$/i.test(name);
}
__name(isProxyVariable, "isProxyVariable");
function proxyLogin(value) {
  const url = isUrl(value) ? value : `http://${value}`;
  const [, scheme, user, password = "", address] = /^([^:]+:\/\/)([^:]*)(?::(.*))?@(.*)/s.exec(url) ?? [];
  return user === void 0 ? void 0 : { user, password, proxyUrl: `${scheme}${address}` };
}
__name(proxyLogin, "proxyLogin");
function proxySecrets(value) {
  const { user, password } = proxyLogin(value) ?? {};
  const secret = password || user;
  return secret ? bothSpellings(secret) : [];
}
__name(proxySecrets, "proxySecrets");
function bothSpellings(secret) {
  return [.../* @__PURE__ */ new Set([secret, unescapeUrl(secret)])];
}
__name(bothSpellings, "bothSpellings");

// src/support/quote.ts
function shellQuote(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
__name(shellQuote, "shellQuote");
function shellJoin(argv) {
  return argv.map(shellQuote).join(" ");
}
__name(shellJoin, "shellJoin");

export {
  isUrl,
  withoutLogins,
  loginsOf,
  urlSecretSpans,
  replaceUrlSecrets,
  maskUrlSecrets,
  urlSecrets,
  isProxyVariable,
  proxyLogin,
  proxySecrets,
  shellQuote,
  shellJoin
};

import { unescape as unescapeUrl } from "node:querystring";

/** The login of a URL anywhere in a text: the user and, after a colon, the password. The last @ before the path ends it. */
const login = /(?<=:\/\/)([^\s/:]*)(?::([^\s/]*))?@/g;

/** In other schemes, what stands alone before the @ is no token: `ssh://git@host`, `docker://debian@sha256:…`. */
const tokenScheme = /(https?|ftps?):\/\/$/i;

/** Signed URLs, and those of many artifact stores, carry their secret in the query. */
const secretParameter = /([?&][\w-]{0,40}(?:token|password|secret|signature|sig|api_?key)=)([^\s&"'#]+)/gi;

/** No account's name is this long, and every hosted service's token is. */
const tokenLength = 20;

/** Where a part of a text starts, and where the next one does. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export function isUrl(text: string): boolean {
  return /^[a-z][a-z\d+.-]*:\/\//i.test(text);
}

export function withoutLogins(text: string): string {
  return text.replace(login, "");
}

/** The logins of those URLs that have one, decoded. */
export function loginsOf(urls: readonly string[]): { url: URL; user: string; password: string }[] {
  return [...new Set(urls)]
    .filter((url) => URL.canParse(url))
    .map((url) => new URL(url))
    .filter(({ username }) => username !== "")
    .map((url) => ({ url, user: unescapeUrl(url.username), password: unescapeUrl(url.password) }));
}

/** Where the URLs in a text hold a secret: a password, a token in the user's place, or a token in the query. */
export function urlSecretSpans(text: string): Span[] {
  const spans: Span[] = [];
  const add = (start: number, { length }: string) => length > 0 && spans.push({ start, end: start + length });
  for (const { index, 1: user = "", 2: password = "" } of text.matchAll(login)) {
    const mayBeToken =
      (password === "" && !/^(git|anonymous|ftp)$/.test(user)) ||
      password === "x-oauth-basic" ||
      user.length >= tokenLength;
    if (mayBeToken && tokenScheme.test(text.slice(Math.max(0, index - 8), index))) add(index, user);
    add(index + user.length + 1, password);
  }
  const parameters = text.includes("://") ? text.matchAll(secretParameter) : [];
  for (const { index, 1: name = "", 2: token = "" } of parameters) add(index + name.length, token);
  return spans.sort((a, b) => a.start - b.start).filter((span, index) => span.start >= (spans[index - 1]?.end ?? 0));
}

/** Replaces each secret of the URLs in a text. */
export function replaceUrlSecrets(text: string, replace: (secret: string) => string): string {
  return urlSecretSpans(text).reduceRight(
    (rest, { start, end }) => rest.slice(0, start) + replace(text.slice(start, end)) + rest.slice(end),
    text,
  );
}

/** Puts `mask` in place of each URL's secrets, and of the user's name that goes with a password. */
export function maskUrlSecrets(text: string, mask: string): string {
  return replaceUrlSecrets(text, () => mask).replace(login, (whole, _user, password?: string) =>
    password === undefined ? whole : `${mask}@`,
  );
}

/** The secrets of the URLs in a text, both as written and as a program prints them after decoding. */
export function urlSecrets(text: string): string[] {
  return urlSecretSpans(text).flatMap(({ start, end }) => bothSpellings(text.slice(start, end)));
}

export function isProxyVariable(name: string): boolean {
  return /_proxy$/i.test(name) && !/^no_proxy$/i.test(name);
}

/** The parts of a variable such as http_proxy, if it has a login. It may lack a scheme, and leave any character unescaped. */
export function proxyLogin(value: string): { user: string; password: string; proxyUrl: string } | undefined {
  const url = isUrl(value) ? value : `http://${value}`;
  const [, scheme, user, password = "", address] = /^([^:]+:\/\/)([^:]*)(?::(.*))?@(.*)/s.exec(url) ?? [];
  return user === undefined ? undefined : { user, password, proxyUrl: `${scheme}${address}` };
}

/** The secret in a variable such as http_proxy. */
export function proxySecrets(value: string): string[] {
  const { user, password } = proxyLogin(value) ?? {};
  const secret = password || user;
  return secret ? bothSpellings(secret) : [];
}

function bothSpellings(secret: string): string[] {
  return [...new Set([secret, unescapeUrl(secret)])];
}

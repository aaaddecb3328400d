const escapeXml = (text) => String(text).replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);

function xml(value, itemTag = "item") {
  if (Array.isArray(value)) return value.map((item) => `<${itemTag}>${xml(item, itemTag)}</${itemTag}>`).join("");
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== "object") return escapeXml(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return fields.map(([name, field]) => `<${name}>${xml(field, itemTag)}</${name}>`).join("");
}

/** Turns `Filter.1.Value.1=x` into `{ Filter: [{ Value: ["x"] }] }`. */
function nested(form) {
  const top = {};
  for (const [name, value] of form) {
    const keys = name.split(".").map((key) => (/^\d+$/.test(key) ? key - 1 : key));
    let place = top;
    for (const [depth, key] of keys.slice(0, -1).entries()) {
      place[key] ??= typeof keys[depth + 1] === "number" ? [] : {};
      place = place[key];
    }
    place[keys.at(-1)] = value;
  }
  return top;
}

const json = (status, value, headers = {}) => ({
  status,
  headers: { "content-type": "application/json", ...headers },
  body: JSON.stringify(value),
});
const jsonRefusal = ({ status, code, message, reason }) =>
  json(status, { Message: message, Reason: reason }, { "x-amzn-errortype": code });

const query = {
  read(_request, body) {
    const { Action, Version: _, ...input } = nested(new URLSearchParams(body.toString()));
    return { name: Action, input };
  },
  answer: (name, output) => ({
    status: 200,
    body: xml({ [`${name}Response`]: { [`${name}Result`]: output } }, "member"),
  }),
  refuse: ({ status, code, message }) => ({
    status,
    body: xml({ ErrorResponse: { Error: { Code: code, Message: message } } }),
  }),
  codes: { unknown: "InvalidClientTokenId", expired: "ExpiredToken", denied: "AccessDenied" },
};

const jsonRpc = {
  read: ({ headers }, body) => ({ name: headers["x-amz-target"].replace(/^\w+\./, ""), input: JSON.parse(body) }),
  answer: (_name, output) => json(200, output),
  refuse: jsonRefusal,
  codes: { unknown: "UnrecognizedClientException", expired: "ExpiredTokenException", denied: "AccessDeniedException" },
};

/** By service: how it reads a request, answers and refuses, and its codes for the faults of access. */
export const protocols = {
  ec2: {
    read(_request, body) {
      const { Action, Version, ...input } = nested(new URLSearchParams(body.toString()));
      return { name: Version === "2016-11-15" ? Action : undefined, input };
    },
    answer: (name, output) => ({ status: 200, body: xml({ [`${name}Response`]: { requestId: "0", ...output } }) }),
    refuse: ({ status, code, message }) => ({
      status,
      body: xml({ Response: { Errors: { Error: { Code: code, Message: message } }, RequestID: "0" } }),
    }),
    codes: { unknown: "AuthFailure", expired: "RequestExpired", denied: "UnauthorizedOperation" },
  },
  ebs: {
    read({ method, url, headers }, body) {
      const route = `${method} ${url}`;
      if (route === "POST /snapshots") return { name: "StartSnapshot", input: JSON.parse(body) };
      const block = /^PUT \/snapshots\/([\w-]+)\/blocks\/(\d+)$/.exec(route);
      if (block) return { name: "PutSnapshotBlock", input: { SnapshotId: block[1], index: +block[2], headers, body } };
      const [, SnapshotId] = /^POST \/snapshots\/completion\/([\w-]+)$/.exec(route) ?? [];
      return { name: SnapshotId && "CompleteSnapshot", input: { SnapshotId, headers } };
    },
    answer: (name, output) => json(name === "CompleteSnapshot" ? 202 : 201, output),
    refuse: jsonRefusal,
    codes: {
      unknown: "UnrecognizedClientException",
      expired: "ExpiredTokenException",
      denied: "AccessDeniedException",
    },
  },
  ssm: jsonRpc,
  kms: jsonRpc,
  sts: query,
  autoscaling: query,
  s3: {
    read: ({ method, url, headers }, body) => ({
      name: { GET: "GetObject", PUT: "PutObject", DELETE: "DeleteObject" }[method],
      input: { path: decodeURIComponent(url.slice(1).replace(/\?.*/, "")), headers, body },
    }),
    answer: (name, body = "") => ({ status: name === "DeleteObject" ? 204 : 200, body }),
    refuse: ({ status, code, message }) => ({ status, body: xml({ Error: { Code: code, Message: message } }) }),
    codes: { unknown: "InvalidAccessKeyId", expired: "ExpiredToken", denied: "AccessDenied" },
  },
};

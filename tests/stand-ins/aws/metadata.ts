import { randomUUID } from "node:crypto";
import { accountId } from "./cloud.ts";

/** The build host's instance metadata service, with IMDSv2 required. `issueRole` gives the role's next keys. */
export function metadataService(instance, issueRole) {
  const tokens = new Set();
  const documents = {
    "/latest/dynamic/instance-identity/document": () => JSON.stringify({ ...instance, accountId }),
    "/latest/meta-data/placement/region": () => instance.region,
    "/latest/meta-data/iam/security-credentials/": () => "builder",
    "/latest/meta-data/iam/security-credentials/builder": () => JSON.stringify({ Code: "Success", ...issueRole() }),
  };

  return ({ method, url, headers }) => {
    if (url === "/latest/api/token") {
      const seconds = Number(headers["x-aws-ec2-metadata-token-ttl-seconds"]);
      if (method !== "PUT" || !(seconds >= 1 && seconds <= 21_600)) return { status: 400 };
      const token = randomUUID();
      tokens.add(token);
      return { status: 200, body: token };
    }
    if (!tokens.has(headers["x-aws-ec2-metadata-token"])) return { status: 401 };
    return url in documents ? { status: 200, body: documents[url]() } : { status: 404 };
  };
}

import { readFile } from "node:fs/promises";
import { ifExists } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";
import { lines } from "../../support/text.ts";
import { readList, writeList } from "../calls/list.ts";
import type { Publication } from "../publication.ts";
import { s3ObjectOf } from "../settings/destination.ts";
import { writeUserFile } from "./user-file.ts";

/** Writes the AMI ids by region to `manifest_url`. */
export async function writeAmiList({ request, context, home, ledger }: Publication): Promise<void> {
  const url = request.publish.manifest_url ?? "";
  const value = lines(JSON.stringify(context.result.amis, null, 2));
  if (s3ObjectOf(url)) {
    const previous = (await readList(home, url)) ?? null;
    const write = () => writeList(home, url, value);
    if (previous !== value) await ledger.acquire(home, { kind: "aws-list", url, value, previous }, write);
  } else {
    await writeUserFile(context.workspace, url, value);
  }
  // Others may have read the list by now, so the AMIs that it names must stay.
  await ledger.keepAll();
  context.log.info(`Wrote the AMI ids to ${url}`);
}

/** What `manifest_url` holds by region. A list that is missing, or is no such list, holds nothing. */
export async function readAmiList({ home }: Publication, url: string): Promise<Readonly<Record<string, unknown>>> {
  const text = s3ObjectOf(url) ? await readList(home, url) : await ifExists(readFile(url, "utf8"));
  try {
    const list: unknown = JSON.parse(text ?? "{}");
    return isRecord(list) ? list : {};
  } catch {
    return {};
  }
}

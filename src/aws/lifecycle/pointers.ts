import type { Region } from "../calls/region.ts";
import { readParameter } from "../calls/ssm.ts";
import { findTemplateVersion } from "../calls/templates.ts";
import type { Publication } from "../publication.ts";
import { readAmiList } from "../publishing/ami-list.ts";
import { templatesIn } from "../publishing/launch-templates.ts";
import { parameterLabel, templateLabel } from "../publishing/usage.ts";
import { s3ObjectOf } from "../settings/destination.ts";

/** Something by which a manifest announces its AMI in one region. */
export interface Pointer {
  readonly region: string;
  /** Such as "parameter /images/web". */
  readonly label: string;
  /** What it holds now, if anything. */
  readonly ami: string | undefined;
  /** A file on this host may be older than what was last published from elsewhere. */
  readonly isLocal?: boolean;
}

/** The manifest's parameters and launch templates region by region, and then the entries of its list. */
export async function readPointers(publication: Publication): Promise<Pointer[]> {
  const found = new Map<string, Pointer[]>();
  await publication.inParallel(publication.regions, async (region) => {
    found.set(region.name, await pointersIn(publication, region));
  });
  return [...publication.regions.flatMap(({ name }) => found.get(name) ?? []), ...(await listEntries(publication))];
}

async function pointersIn(publication: Publication, region: Region): Promise<Pointer[]> {
  const { ssm_parameter } = publication.request.publish;
  const pointers: Pointer[] = [];
  const add = (label: string, ami: string | undefined) => pointers.push({ region: region.name, label, ami });
  if (ssm_parameter !== undefined) add(parameterLabel(ssm_parameter), await readParameter(region, ssm_parameter));
  for (const { name, set_default } of templatesIn(publication, region)) {
    const version = await findTemplateVersion(region, name, set_default ? "$Default" : "$Latest");
    if (version) add(templateLabel(version), version.LaunchTemplateData?.ImageId);
  }
  return pointers;
}

async function listEntries(publication: Publication): Promise<Pointer[]> {
  const url = publication.request.publish.manifest_url;
  if (url === undefined) return [];
  const list = await readAmiList(publication, url);
  return publication.regions.map(({ name }) => ({
    region: name,
    label: `list ${url}`,
    ami: typeof list[name] === "string" ? list[name] : undefined,
    isLocal: !s3ObjectOf(url),
  }));
}

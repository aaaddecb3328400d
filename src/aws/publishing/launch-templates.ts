import { CreateLaunchTemplateVersionCommand } from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import { type Region, required } from "../calls/region.ts";
import {
  findTemplateVersion,
  setDefaultVersion,
  ssmAlias,
  templateNamed,
  versionDescription,
} from "../calls/templates.ts";
import type { Publication } from "../publication.ts";
import type { LaunchTemplate } from "../settings/request.ts";
import { isAhead } from "./overlap.ts";

export function templatesIn({ request, home }: Publication, { name }: Region): LaunchTemplate[] {
  return (request.publish.launch_templates ?? []).filter(({ region = home.name }) => region === name);
}

/** Gives each launch template a version with the region's AMI. If the build fails, that version goes again. */
export async function updateLaunchTemplates(publication: Publication): Promise<void> {
  await publication.inParallel(publication.regions, async (region) => {
    for (const [index, template] of templatesIn(publication, region).entries())
      await addVersion(publication, region, template, index);
  });
}

async function addVersion(
  publication: Publication,
  region: Region,
  { name, set_default }: LaunchTemplate,
  index: number,
) {
  const { ledger } = publication;
  const ImageId = publication.imageIn(region).id;
  const find = async (version: string) => {
    const found = await findTemplateVersion(region, name, version);
    if (found) return found;
    const fix = "create the template, or give its region";
    throw new BuildError(`${region.name} has no launch template ${name}`, { fix });
  };
  const byDefault = await find("$Default");
  // A new default that started from the latest version would put someone's draft into service.
  const source = set_default ? byDefault : await find("$Latest");
  const current = source.LaunchTemplateData?.ImageId;
  if (current === ImageId || (await isAhead(publication, region, `The launch template ${name}`, current))) return;

  if (current?.startsWith(ssmAlias))
    region.caller.log.warn(
      `The launch template ${name} followed ${current}, and its new version has a fixed AMI instead`,
    );
  const command = new CreateLaunchTemplateVersionCommand({
    ...templateNamed(name),
    SourceVersion: String(source.VersionNumber),
    VersionDescription: versionDescription(ledger.build),
    LaunchTemplateData: { ImageId },
    ClientToken: `${ledger.build}-${index}`,
  });
  const previousDefault = required(byDefault.VersionNumber, "a version number");
  const made = await ledger.acquire(region, { kind: "aws-launch-template", name, previousDefault }, () =>
    region.ec2(command),
  );
  const version = made.LaunchTemplateVersion?.VersionNumber;
  if (set_default) await setDefaultVersion(region, name, version);
  region.caller.log.info(
    `Version ${version} of ${name}${set_default ? ", now the default," : ""} has ${ImageId} in ${region.name}`,
  );
}

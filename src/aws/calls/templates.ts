import {
  DeleteLaunchTemplateVersionsCommand,
  DescribeLaunchTemplateVersionsCommand,
  type LaunchTemplateVersion,
  ModifyLaunchTemplateCommand,
} from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import type { AwsResource } from "../rollback/resource.ts";
import { isTemplateId } from "../settings/request.ts";
import { ignoring } from "./errors.ts";
import { allPages } from "./lookup.ts";
import type { Region } from "./region.ts";

/** EC2 takes a launch template's id and its name in different fields. */
export function templateNamed(name: string): { LaunchTemplateId: string } | { LaunchTemplateName: string } {
  return isTemplateId(name) ? { LaunchTemplateId: name } : { LaunchTemplateName: name };
}

/** Without `Versions` it lists all of the template's, and without a template those of every template. */
export function findTemplateVersions(
  region: Region,
  name: string | undefined,
  Versions?: string[],
): Promise<LaunchTemplateVersion[]> {
  return allPages(
    (NextToken) =>
      region.ec2(new DescribeLaunchTemplateVersionsCommand({ ...(name && templateNamed(name)), Versions, NextToken })),
    (page) => page.LaunchTemplateVersions,
  );
}

/** Gives undefined if the template or the version does not exist. */
export async function findTemplateVersion(
  region: Region,
  name: string,
  version: string,
): Promise<LaunchTemplateVersion | undefined> {
  return (await findTemplateVersions(region, name, [version]).catch(ignoring(/^InvalidLaunchTemplate.*NotFound/)))?.[0];
}

export async function setDefaultVersion(region: Region, name: string, version: number | undefined): Promise<void> {
  await region.ec2(new ModifyLaunchTemplateCommand({ ...templateNamed(name), DefaultVersion: String(version) }));
}

/** A version takes no tags, so its description tells which build made it. */
export function versionDescription(build: string): string {
  return `bootstrap-vz build ${build}`;
}

/** Deletes the build's version. If that is the default, the previous default comes back first. */
export async function removeTemplateVersion(
  region: Region,
  { name, build, previousDefault }: AwsResource & { kind: "aws-launch-template" },
  visibleBy: number,
): Promise<void> {
  const findOurs = async () =>
    (await findTemplateVersions(region, name)).find((each) => each.VersionDescription === versionDescription(build));
  const ours = await region.poll(visibleBy - Date.now(), findOurs);
  if (!ours) return;
  if (ours.DefaultVersion) await setDefaultVersion(region, name, previousDefault);
  const command = new DeleteLaunchTemplateVersionsCommand({
    ...templateNamed(name),
    Versions: [String(ours.VersionNumber)],
  });
  const refusal = (await region.ec2(command)).UnsuccessfullyDeletedLaunchTemplateVersions?.[0]?.ResponseError;
  if (refusal && refusal.Code !== "launchTemplateVersionDoesNotExist") {
    throw new BuildError(`version ${ours.VersionNumber} of ${name} remains in ${region.name}: ${refusal.Message}`);
  }
  region.caller.log.info(`Removed version ${ours.VersionNumber} of ${name} in ${region.name}`);
}

/** What a template's image id starts with if it names a parameter. */
export const ssmAlias = "resolve:ssm:";

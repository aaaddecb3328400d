import type { Tags } from "./settings/request.ts";

export const ownTagPrefix = "bootstrap-vz:";

/** Raise this version when a tag changes its meaning. AMIs with another format are neither reused nor removed. */
export const tagFormat = "1";

/** The tags by which this tool knows its own resources. */
export const ownTags = {
  format: `${ownTagPrefix}format`,
  /** A random id of the build that made the resource. */
  build: `${ownTagPrefix}build`,
  family: `${ownTagPrefix}family`,
  fingerprint: `${ownTagPrefix}fingerprint`,
  /** A salted hash of the image's secrets, which the fingerprint leaves out. */
  seal: `${ownTagPrefix}seal`,
  /** Set once the AMI has passed its launch test. */
  tested: `${ownTagPrefix}tested`,
  /** When the build began, which orders builds that overlap. */
  started: `${ownTagPrefix}started`,
  disk: `${ownTagPrefix}disk-sha256`,
  commit: `${ownTagPrefix}commit`,
  repository: `${ownTagPrefix}repository`,
  run: `${ownTagPrefix}run`,
  /** The id of the other account's AMI of which this one is a copy. */
  source: `${ownTagPrefix}source`,
  /** When a rollback took the AMI out of service. */
  withdrawn: `${ownTagPrefix}withdrawn`,
} as const;

/** Followed by the label of a series, it tells when the AMI was promoted to that series. */
export const promotedTagPrefix = `${ownTagPrefix}promoted:`;

/** Followed by a register's number, it gives what an attestable image's TPM measures there. */
export const measurementTagPrefix = `${ownTagPrefix}pcr`;

/** Only a tag with this prefix is shown to the accounts that an AMI is shared with. A snapshot cannot have one. */
export const sharedTagPrefix = "ec2:SharedTag/";

export const tagLimit = 50;

/** Of AWS's 50, five are always ours. */
export const userTagLimit = 45;

/** What tells where an AMI comes from, the most useful first. An AMI gets as many of them as it has room for. */
export function provenanceTags(startedAt: number, env: NodeJS.ProcessEnv): [key: string, value: string][] {
  const { GITHUB_SERVER_URL = "https://github.com", GITHUB_REPOSITORY, GITHUB_SHA, GITHUB_RUN_ID } = env;
  const tags = {
    [ownTags.started]: new Date(startedAt).toISOString(),
    [ownTags.commit]: GITHUB_SHA,
    [ownTags.repository]: GITHUB_REPOSITORY,
    [ownTags.run]: GITHUB_RUN_ID && `${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}/actions/runs/${GITHUB_RUN_ID}`,
  };
  return Object.entries(tags).flatMap(([key, value]) => (value ? [[key, value]] : []));
}

export function tagList(tags: Tags): { Key: string; Value: string }[] {
  return Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
}

export function tagsWhere(tags: Tags, isWanted: (key: string) => boolean): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => isWanted(key)));
}

/** How many more tags a resource takes. Those of AWS's own services do not count. */
export function tagRoomBeside(tags: Tags): number {
  return tagLimit - Object.keys(tags).filter((key) => !key.startsWith("aws:")).length;
}

export function hasTag(key: string, value: string): { Name: string; Values: string[] } {
  return { Name: `tag:${key}`, Values: [value] };
}

export type TaggedKind = "aws-volume" | "aws-snapshot" | "aws-image" | "aws-instance";

/** A change to something that exists, with what it takes to put it back. */
export type PlannedChange =
  | { readonly kind: "aws-parameter"; readonly name: string; readonly value: string; readonly previous: string | null }
  | { readonly kind: "aws-launch-template"; readonly name: string; readonly previousDefault: number }
  | { readonly kind: "aws-list"; readonly url: string; readonly value: string; readonly previous: string | null }
  | { readonly kind: "aws-tags"; readonly ami: string; readonly value: TagChanges; readonly previous: TagChanges };

/** New values by key. Null removes a tag. */
export type TagChanges = Readonly<Record<string, string | null>>;

/** What a build is about to make or change. What it makes has no id yet, so it is found again by the build's tag. */
export type PlannedResource = { readonly kind: TaggedKind } | PlannedChange;

const changeKinds: readonly string[] = [
  "aws-parameter",
  "aws-launch-template",
  "aws-list",
  "aws-tags",
] satisfies PlannedChange["kind"][];

export function isChange(resource: PlannedResource): resource is PlannedChange {
  return changeKinds.includes(resource.kind);
}

/** A journal entry: a planned resource, and the region and credentials that reach it. */
export type AwsResource = PlannedResource & {
  readonly region: string;
  readonly build: string;
  /** Known once AWS has answered the call that made it. */
  readonly id?: string;
  readonly profile: string | undefined;
  readonly onEc2: boolean;
  /** Whether the manifest or recipe gave the access keys, which a cleanup lacks. */
  readonly usedKeysOfFile?: boolean;
  /** When it was made, in milliseconds since the epoch. A resource that was made just now may not be listed yet. */
  readonly madeAt: number;
};

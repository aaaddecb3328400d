import { isRecord } from "../../support/json.ts";
import type { BuildContext } from "../context.ts";
import { type LatestRecord, latestRecord } from "./latest.ts";

type Digests = Readonly<Record<string, string>>;

/** The parts of a cache key or a fingerprint by name, so that a later build can say which of them changed. */
export type Ingredients = {
  readonly packages: Digests;
  readonly files: Digests;
  /** The rest, each by a phrase such as "the code of bootstrap-vz". */
  readonly others: Digests;
};

const namesShown = 5;

/** The ingredients of the latest layer, or the latest AMI, of one image. */
export class IngredientHistory {
  readonly #record: LatestRecord;
  readonly #runId: string;

  constructor({ cache, imageId, runId }: Pick<BuildContext, "cache" | "imageId" | "runId">, of: "layer" | "ami") {
    this.#record = latestRecord(cache, { kind: "ingredients", format: 1 }, [of, imageId]);
    this.#runId = runId;
  }

  /** What differs from the latest record, in phrases. Undefined if there is no record. */
  async changesTo(now: Ingredients): Promise<string[] | undefined> {
    const { packages, files, others } = (await this.#record.read()) ?? {};
    if (!isRecord(packages) || !isRecord(files) || !isRecord(others)) return undefined;
    return describeChanges({ packages, files, others } as Ingredients, now);
  }

  record(ingredients: Ingredients): Promise<void> {
    return this.#record.write(ingredients, this.#runId);
  }
}

export function describeChanges(before: Ingredients, after: Ingredients): string[] {
  const packages = compare(before.packages, after.packages);
  const files = compare(before.files, after.files);
  const others = Object.values(compare(before.others, after.others)).flat();
  return [
    ...phrase("package", packages.changed, "has a new version", "have new versions"),
    ...phrase("package", packages.added, "was added", "were added"),
    ...phrase("package", packages.removed, "was removed", "were removed"),
    ...phrase("file", files.changed, "changed", "changed"),
    ...phrase("file", files.added, "was added", "were added"),
    ...phrase("file", files.removed, "was removed", "were removed"),
    ...(others.length > 0 ? [`${list(others)} changed`] : []),
  ];
}

function compare(before: Digests, after: Digests) {
  const onlyIn = (these: Digests, those: Digests) => Object.keys(these).filter((name) => !Object.hasOwn(those, name));
  return {
    changed: Object.keys(after).filter((name) => Object.hasOwn(before, name) && before[name] !== after[name]),
    added: onlyIn(after, before),
    removed: onlyIn(before, after),
  };
}

function phrase(noun: string, names: readonly string[], singular: string, plural: string): string[] {
  if (names.length === 0) return [];
  return [
    names.length === 1 ? `${noun} ${names[0]} ${singular}` : `${names.length} ${noun}s ${plural}: ${list(names)}`,
  ];
}

function list(names: readonly string[]): string {
  return [...names.toSorted().slice(0, namesShown), ...(names.length > namesShown ? ["…"] : [])].join(", ");
}

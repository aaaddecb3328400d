import { BuildError } from "../../support/errors.ts";
import type { Publication } from "../publication.ts";
import { ownTags } from "../tags.ts";
import { inheritedTags, type Mark, marksFor, withdrawal } from "./marks.ts";
import type { AmiReference } from "./reference.ts";
import { type Choice, describeAmi, findSeries, type Generation, hasCopy, type Series } from "./series.ts";
import { findSource } from "./source.ts";

const listAdvice = "name one with --ami; bootstrap-vz images lists them";

/** Adopts the AMI to go back to, and withdraws the one in service if that came after it. */
export async function choosePrevious(publication: Publication, reference: AmiReference | undefined): Promise<Choice> {
  const { request, context } = publication;
  const series = await findSeries(publication);
  const { current, generations, pointers } = series;
  const target = reference ? await namedGeneration(publication, series, reference) : previousGood(series);
  const [source] = target.copies;
  publication.adopt(source, inheritedTags(source.image, request));
  for (const { region, image } of target.copies) publication.addImage(region, image);
  context.log.info(
    target === current
      ? `${describeAmi(source)} is in service already. To go back further, name an AMI`
      : `Going ${current && current.since < target.since ? "forward" : "back"} to ${describeAmi(source)}`,
  );
  if (target.isWithdrawn) context.log.info("It was withdrawn, and naming it undoes that");

  // An earlier rollback that was cut off may have marked only some regions.
  const bad = generations.filter((each) => each.since > target.since && (each === current || each.isWithdrawn));
  return { marks: [...marksFor(target.copies, withdrawal(null)), ...bad.flatMap(withdrawalMarks)], pointers };
}

function withdrawalMarks({ copies }: Generation): Mark[] {
  const [time = new Date().toISOString()] = copies.flatMap(({ image }) => image.tags[ownTags.withdrawn] ?? []);
  return marksFor(copies, withdrawal(time));
}

async function namedGeneration(publication: Publication, series: Series, reference: AmiReference): Promise<Generation> {
  const source = await findSource(publication, reference);
  const { id } = source.image;
  const isCopy = ({ copies }: Generation) => copies.some(({ image }) => image.tags[ownTags.source] === id);
  const named = series.generations.find((each) => hasCopy(each, id) || isCopy(each));
  if (named) return named;
  throw new BuildError(`${describeAmi(source)} is not one of this manifest's AMIs`, {
    fix: "name one that bootstrap-vz images lists, or use promote",
  });
}

function previousGood({ current, generations, leadingPointer }: Series): Generation {
  if (!current && leadingPointer) {
    const { label, region, ami } = leadingPointer;
    const problem = `the ${label} in ${region} holds ${ami}, which is not one of this manifest's AMIs, so there is no telling which came before`;
    throw new BuildError(problem, { fix: listAdvice });
  }
  if (!current) {
    const fix = "check the account and the region";
    throw new BuildError("this manifest has no AMI in service", { fix: generations.length > 0 ? listAdvice : fix });
  }
  // A withdrawn successor shows that the rollback has happened. Repeating it must not withdraw the good AMI too.
  if (!current.isWithdrawn && generations.some((each) => each.isWithdrawn && each.since > current.since))
    return current;

  // Staging's AMIs may share production's name or family, and must not get there without a promotion.
  const isAsApproved = ({ promotedAt }: Generation) => promotedAt !== undefined || current.promotedAt === undefined;
  const earlier = generations.filter((each) => !each.isWithdrawn && each.since < current.since && isAsApproved(each));
  // Between two tested AMIs may lie others that were never in service.
  const previous = earlier.find(({ isTested }) => isTested || !current.isTested) ?? earlier[0];
  if (previous) return previous;
  throw new BuildError(`no good AMI is left from before ${describeAmi(current.copies[0])}`, {
    fix:
      generations.length > 1
        ? listAdvice
        : "revert the change and build again; a retention.keep of 2 or more keeps a way back",
  });
}

import type { Plan, PlannedPartition } from "../../engine/plan.ts";
import { formatSize } from "../../support/size.ts";
import type { Change } from "./change.ts";

/** What the changed values lead to: other tasks, requested packages and partitions. */
export function comparePlans(before: Plan, after: Plan): Change[] {
  const taskNames = ({ steps }: Plan) => steps.map(({ task }) => task.name);
  return [
    ...compareNames("package", before.packages, after.packages),
    ...comparePartitions(before.partitions, after.partitions),
    ...compareNames("task", taskNames(before), taskNames(after)),
  ];
}

function compareNames(kind: string, before: readonly string[], after: readonly string[]): Change[] {
  const onlyIn = (these: readonly string[], others: readonly string[], sign: string) =>
    these.filter((name) => !others.includes(name)).map((name) => ({ lines: [`${sign} ${kind} ${name}`] }));
  return [...onlyIn(before, after, "-"), ...onlyIn(after, before, "+")];
}

function comparePartitions(before: readonly PlannedPartition[], after: readonly PlannedPartition[]): Change[] {
  return [...new Set([...before, ...after].map(({ name }) => name))].flatMap((name): Change[] => {
    const [from, to] = [before, after].map((partitions) => partitions.find((each) => each.name === name));
    if (from?.bytes === to?.bytes && from?.filesystem === to?.filesystem) return [];
    const line = (sign: string, partition: PlannedPartition | undefined) =>
      partition ? [`${sign} partition ${name}: ${partition.filesystem}, ${formatSize(partition.bytes)}`] : [];
    return [{ lines: [...line("-", from), ...line("+", to)], concern: to ? undefined : "removals" }];
  });
}

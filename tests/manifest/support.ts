import { readFileSync } from "node:fs";
import { join } from "node:path";
import { contextOf, planOf, taskNames } from "../support/plan.ts";

export const sample = (name) => readFileSync(join(import.meta.dirname, "samples", name), "utf8");

/** Three lines, so that whatever a test appends starts on line 4. */
export const tree = "name: tree\nprovider: {name: rootfs}\nsystem: {release: trixie}\n";

/** Four lines. */
export const disk = `${tree.replace("rootfs", "kvm")}volume: {partitions: {root: {size: 2GiB}}}\n`;

export const manifestOf = async (content, settings) => (await contextOf(content, settings)).manifest;

/** All that decides a build: two files with the same meaning give the same image. */
export async function meaningOf(content, settings) {
  const { manifest, image, input } = await contextOf(content, settings);
  const plan = await planOf(content, settings);
  return { manifest, image, effective: input.effective, tasks: taskNames(plan), warnings: plan.warnings };
}

/** `LINE:COLUMN problem; fix`, to check all three at a glance. */
export const brief = ({ at, problem, fix }) => `${at ? `${at.line}:${at.column} ` : ""}${problem}; ${fix}`;

/** Like `replace`, but a text that is not there fails the test, which would otherwise compare a file with itself. */
export function edit(text, from, to) {
  const edited = text.replace(from, to);
  if (edited === text) throw new Error(`the sample has no ${from}`);
  return edited;
}

import { realpath } from "node:fs/promises";
import { relative, resolve } from "node:path";
import { contentOf, nonInputs, pathsOf } from "../../engine/inputs.ts";
import type { Plan } from "../../engine/plan.ts";
import type { BuildRequest } from "../../engine/request.ts";
import { isWithin } from "../../host/mounts.ts";
import { type Change, concernOf } from "./change.ts";
import type { EarlierCheckout, FileStatus } from "./checkout.ts";

const signs: Readonly<Record<FileStatus, string>> = { added: "+", removed: "-", modified: "~" };

/** Finds the changed files that a plan brings in. The targets of a family ask about the same paths. */
export class ChangedFiles {
  readonly #checkout: EarlierCheckout;
  readonly #documents: ReadonlySet<string>;
  readonly #byInput = new Map<string, readonly string[]>();

  /** `documents` are the manifests, parents and locks of the review, which count by their values. */
  constructor(checkout: EarlierCheckout, documents: ReadonlySet<string>) {
    this.#checkout = checkout;
    this.#documents = documents;
  }

  async among(paths: readonly string[]): Promise<Change[]> {
    const changed = await Promise.all(paths.map((path) => this.#within(path)));
    return changed.flat().map((path) => ({ lines: [this.#line(path)] }));
  }

  /** The changed files among a plan's inputs. Each gets the concern of the keys that name it, from `keysOf`. */
  async broughtIn(plan: Plan, earlier: Plan, keysOf: (path: string) => readonly string[]): Promise<Change[]> {
    const checkout = this.#checkout;
    const changes = new Map<string, Change>();
    const add = (input: string, paths: readonly string[]) => {
      const keys = paths.length > 0 ? [...keysOf(input), ""] : [];
      for (const path of paths) {
        const concern = keys.map((key) => concernOf(key, path)).find(Boolean);
        if (concern || !changes.has(path)) changes.set(path, { lines: [this.#line(path)], concern });
      }
    };
    for (const input of pathsOf(plan.inputs)) add(input, await this.#within(input));
    // A glob of today does not match a file that has gone.
    for (const input of this.#inputsOf(earlier)) {
      const removed = (await this.#within(input)).filter((path) => checkout.changes.get(path) === "removed");
      add(input, removed);
    }
    return [...changes.values()];
  }

  /** The changes beside a program that does not declare what it reads, such as the roles of a playbook. */
  async perhapsRead(request: BuildRequest, plan: Plan, earlier: Plan): Promise<Change[]> {
    const named = [...pathsOf(plan.inputs), ...this.#inputsOf(earlier)];
    const excluded = nonInputs(resolve(request.workingDirectory, request.file), plan.workspace, request.options);
    const changes = new Map<string, Change>();
    for (const { plugin, within = { path: this.#checkout.top, name: "." } } of plan.inputs.undeclared) {
      const content = await contentOf(within, excluded).catch(() => []);
      for (const path of await this.#within(within.path)) {
        const counts =
          this.#checkout.changes.get(path) === "removed" || content.some((each) => isWithin(each.path, path));
        const isNamed = this.#documents.has(path) || named.some((input) => isWithin(input, path));
        if (counts && !isNamed) changes.set(path, { lines: [`${this.#line(path)}, which ${plugin} may read`] });
      }
    }
    return [...changes.values()];
  }

  #inputsOf(earlier: Plan): string[] {
    return pathsOf(earlier.inputs).map((path) => this.#checkout.withPathsOfToday(path));
  }

  /** The changed files at or below a path, or the changed submodule that holds it. */
  async #within(input: string): Promise<readonly string[]> {
    const known = this.#byInput.get(input);
    if (known) return known;
    const { top, changes } = this.#checkout;
    const target = resolve(top, relative(await realpath(top), await realpath(input).catch(() => input)));
    const found = [...changes.keys()].filter((path) =>
      [input, target].some((each) => isWithin(each, path) || isWithin(path, each)),
    );
    this.#byInput.set(input, found);
    return found;
  }

  #line(path: string): string {
    const { top, changes } = this.#checkout;
    return `${signs[changes.get(path) ?? "modified"]} file ${relative(top, path)}`;
  }
}

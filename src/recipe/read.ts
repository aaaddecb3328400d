import { dirname, isAbsolute, relative, resolve } from "node:path";
import { conform } from "../document/conform.ts";
import { decodeText, readDocument } from "../document/decode.ts";
import { Findings } from "../document/findings.ts";
import { childOf, childrenOf, type Node } from "../document/node.ts";
import type { Schema, ValueOf } from "../document/schema.ts";
import { checkValue } from "../document/value.ts";
import { InputList } from "../engine/inputs.ts";
import type { BuildRequest, Facts } from "../engine/request.ts";
import { type Diagnostic, InputError } from "../support/errors.ts";
import type { Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import { ActionDraft, type RecipeDraft } from "./action.ts";
import { actions } from "./actions/index.ts";
import { keys, text, withoutBlanks } from "./schema.ts";
import { RecipeSource, type Variables } from "./source.ts";
import { recipeFunctions } from "./template/functions/index.ts";
import { limits as templateLimits } from "./template/limits.ts";
import type { Functions } from "./template/signature.ts";

/** The limits count over all the files of one recipe. */
const limits = { depth: 32, files: 500, actions: 2000, text: templateLimits.text } as const;

interface Input {
  /** The file's name as messages give it. */
  readonly file: string;
  readonly bytes: Buffer;
  readonly variables: Variables;
  /** How many recipes lead to this one. */
  readonly depth: number;
}

const headerSchema = keys(
  {
    architecture: { ...text, pattern: "^[a-z0-9][\\w-]*$", "x-fix": "write a Debian architecture, such as amd64" },
    sectorsize: { type: "integer", enum: [512, 1024, 2048, 4096], default: 512 },
    actions: { type: "array", minItems: 1 },
  },
  ["architecture", "actions"],
);

const kindSchema = {
  type: "object",
  required: ["action"],
  properties: { action: { type: "string", enum: actions.map(({ name }) => name) } },
} as const;

/** Reads a recipe and those that it includes, and has each action add to one draft. It gathers every fault. */
export class RecipeReader {
  /** The recipe files, in the order in which they were rendered. */
  readonly sources: RecipeSource[] = [];
  /** What the template function `env` was asked for. */
  readonly environment: Record<string, string> = {};
  /** The settings of each action, in the order in which they run. */
  readonly actions: Json[] = [];
  readonly inputs = new InputList();
  readonly #request: BuildRequest;
  readonly #facts: Facts;
  readonly #functions: Functions;
  readonly #findings: Findings[] = [];
  readonly #faults: Diagnostic[] = [];
  #draft: RecipeDraft | undefined;
  #files = 0;
  #actions = 0;

  constructor(request: BuildRequest, facts: Facts = {}) {
    this.#request = request;
    this.#facts = facts;
    const variables = request.templateEnvironment ?? process.env;
    const env = (name: string) => {
      const value = (Object.hasOwn(variables, name) && variables[name]) || "";
      this.environment[name] = value;
      return value;
    };
    this.#functions = recipeFunctions({ now: new Date(request.startedAt), env });
  }

  /** There is no draft if not even the header could be read. */
  async read(): Promise<RecipeDraft | undefined> {
    const { file, content, templateVariables } = this.#request;
    await this.#readFile({ file, bytes: Buffer.from(content, "base64"), variables: templateVariables, depth: 0 });
    return this.#draft;
  }

  /** Errors and warnings, file by file and then by line. */
  get diagnostics(): Diagnostic[] {
    const all = [
      ...this.#faults,
      ...this.sources.flatMap(({ warnings }) => warnings),
      ...this.#findings.flatMap((each) => each.failure().diagnostics),
    ];
    const rank = ({ at }: Diagnostic) => this.sources.findIndex(({ file }) => file === at?.file);
    const distinct = new Map(all.map((each) => [JSON.stringify(each), each]));
    return [...distinct.values()].sort((a, b) => rank(a) - rank(b) || (a.at?.line ?? 0) - (b.at?.line ?? 0));
  }

  get refusals(): Diagnostic[] {
    return this.#findings.flatMap(({ refusals }) => refusals);
  }

  async #readFile(input: Input): Promise<void> {
    const root = this.#parse(input);
    if (!root) return;
    const findings = this.#findingsOf(root);
    const directory = dirname(resolve(this.#request.workingDirectory, input.file));
    const header = this.#check(root, headerSchema, findings, directory);
    if (!header) return;

    this.#draft ??= this.#startDraft(header, directory);
    const { architecture } = this.#draft;
    if (header.architecture !== architecture) {
      const problem = `this recipe is for ${header.architecture}, but the one that includes it is for ${architecture}`;
      return findings.error(["architecture"], problem, "write architecture: {{ .architecture }}");
    }
    for (const node of childrenOf(childOf(withoutBlanks(root, headerSchema), "actions") ?? root)) {
      if (++this.#actions > limits.actions) throw overLimit(`${limits.actions} actions`, node);
      await this.#readAction(this.#draft, node, directory, input.depth);
    }
  }

  #parse({ file, bytes, variables, depth }: Input): Node | undefined {
    try {
      const source = new RecipeSource(file, decodeText(bytes, file), variables, this.#functions);
      this.sources.push(source);
      if (depth === 0) this.#checkUnread(source, variables);
      return source.parse();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#faults.push(...error.diagnostics);
      return undefined;
    }
  }

  #checkUnread({ file, reads, warnings }: RecipeSource, variables: Variables): void {
    for (const name of Object.keys(variables).filter((each) => !reads.has(each))) {
      const similar = nearest(name, reads);
      warnings.push({
        severity: "warning",
        at: { file, line: 1, column: 1 },
        problem: `nothing reads the template variable ${name}`,
        fix: similar ? `write ${similar}` : "remove it; an included recipe sees only the variables of its action",
      });
    }
  }

  async #readAction(draft: RecipeDraft, node: Node, directory: string, depth: number): Promise<void> {
    const findings = this.#findingsOf(node);
    const kind = this.#check(node, kindSchema, findings, directory);
    const action = actions.find(({ name }) => name === kind?.action);
    if (!action) return;
    const properties = { action: text, description: text, ...action.schema.properties };
    const settings = this.#check(node, { ...action.schema, type: "object" as const, properties }, findings, directory);
    if (!settings) return;
    this.actions.push(settings as Json);

    const include = async (file: string, variables: Variables) => {
      if (depth >= limits.depth) throw overLimit(`${limits.depth} levels of included recipes`, node);
      if (++this.#files > limits.files) throw overLimit(`${limits.files} included recipes`, node);
      const printed = this.sources.reduce((sum, { text }) => sum + text.length, 0);
      if (printed > limits.text) throw overLimit(`${limits.text} characters`, node);
      const { workingDirectory, file: top } = this.#request;
      const named = isAbsolute(top) ? file : relative(workingDirectory, file);
      const bytes = await readDocument(named, workingDirectory).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        for (const { problem, fix } of error.diagnostics) findings.error(["recipe"], problem, fix);
      });
      const all = { ...variables, architecture: draft.architecture };
      if (bytes) await this.#readFile({ file: named, bytes, variables: all, depth: depth + 1 });
    };
    const entry = { name: action.name, description: settings.description?.trim(), directory, findings, include };
    await action.plan(new ActionDraft(draft, entry), settings as never);
  }

  /** The value of a node, if it fits the schema. */
  #check<S extends Schema>(node: Node, schema: S, findings: Findings, directory: string): ValueOf<S> | undefined {
    const directories = { manifest: directory, "working-directory": this.#request.workingDirectory };
    const conformed = conform(withoutBlanks(node, schema), schema, findings);
    const { value, faulty, secrets } = checkValue(conformed, schema, findings, directories);
    this.inputs.addSecrets(secrets);
    return faulty.length === 0 ? (value as ValueOf<S>) : undefined;
  }

  #findingsOf(node: Node): Findings {
    const findings = new Findings(node);
    this.#findings.push(findings);
    return findings;
  }

  #startDraft({ architecture, sectorsize }: ValueOf<typeof headerSchema>, topDirectory: string): RecipeDraft {
    const request = this.#request;
    return {
      request,
      facts: this.#facts,
      architecture,
      sectorSize: sectorsize,
      topDirectory,
      artifacts: request.options.outputDirectory ?? request.workingDirectory,
      actionTasks: [],
      postprocessTasks: [],
      downloads: new Map(),
      inputs: this.inputs,
      outputs: [],
      sources: [],
      packages: new Set(),
    };
  }
}

function overLimit(limit: string, { at }: Node): InputError {
  return InputError.of(`the recipe passes the limit of ${limit}`, "look for a recipe that includes itself", at);
}

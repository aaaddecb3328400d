/** A fault in a template, at an offset of its text. */
export class TemplateError extends Error {
  override readonly name = "TemplateError";
  readonly offset: number;
  readonly fix: string;

  constructor(offset: number, problem: string, fix: string) {
    super(problem);
    this.offset = offset;
    this.fix = fix;
  }
}

/** A value that an operation cannot take. The renderer adds the place. */
export class ValueError extends Error {
  override readonly name = "ValueError";
}

import { InputError } from "../support/errors.ts";

/** Reads `NAME:VALUE` pairs, as `-t` and `-e` take them. `source` names the flag or input, for the error. */
export function parseVariables(pairs: readonly string[], source: string): Record<string, string> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, name, value = ""] = /^([^:=\s]+)(?::(.*))?$/s.exec(pair) ?? [];
      if (name !== undefined) return [name, value];
      // The value may be a secret, so the error shows the name alone.
      const start = pair.split(/[:=\s]/)[0];
      throw InputError.of(`a value of ${source} is not of the form NAME:VALUE`, `write ${start || "NAME"}:VALUE`);
    }),
  );
}

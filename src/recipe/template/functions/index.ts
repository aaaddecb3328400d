import { v5 as uuid5 } from "uuid";
import { shellQuote } from "../../../support/quote.ts";
import { ValueError } from "../error.ts";
import { type Functions, fixed, integer, text } from "../signature.ts";
import { builtinFunctions } from "./builtin.ts";
import { collectionFunctions } from "./collections.ts";
import { numberFunctions } from "./numbers.ts";
import { patternFunctions } from "./patterns.ts";
import { stringFunctions } from "./strings.ts";
import { timeFunctions } from "./time.ts";

const debosFunctions: Functions = {
  sector: fixed([integer], (count) => `${count}s`),
  escape: fixed([text], shellQuote),
  uuid5: fixed([text, text], (namespace, name) => {
    const digits = namespace.replaceAll("-", "");
    if (!/^[\da-f]{32}$/i.test(digits)) throw new ValueError(`the namespace ${namespace} is not a UUID`);
    return uuid5(Buffer.from(name), Buffer.from(digits, "hex"));
  }),
};

/** All that a recipe may call. */
export function recipeFunctions({ now, env }: { now: Date; env: (name: string) => string }): Functions {
  return {
    ...builtinFunctions,
    ...stringFunctions,
    ...patternFunctions,
    ...collectionFunctions,
    ...numberFunctions,
    ...timeFunctions(now),
    ...debosFunctions,
    env: fixed([text], env),
  };
}

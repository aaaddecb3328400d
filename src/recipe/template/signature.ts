import { ValueError } from "./error.ts";
import { type Dict, describe, isList, type List, type Value } from "./values.ts";

export interface TemplateFunction {
  readonly minimum: number;
  readonly maximum: number;
  /** No argument after the first for which this holds is evaluated. */
  readonly stopsAt?: (value: Value) => boolean;
  call(args: List): Value;
}

export type Functions = Readonly<Record<string, TemplateFunction>>;

/** Checks or converts one argument. */
export type Parameter<T> = (value: Value) => T;

type Parameters<Types extends unknown[]> = { [Index in keyof Types]: Parameter<Types[Index]> };

export function fixed<Types extends unknown[]>(
  parameters: [...Parameters<Types>],
  body: (...args: Types) => Value,
): TemplateFunction {
  const count = parameters.length;
  return { minimum: count, maximum: count, call: (args) => body(...convert<Types>(parameters, args)) };
}

/** The body gets the further arguments as its last one. */
export function variadic<Types extends unknown[], Rest>(
  parameters: [...Parameters<Types>],
  rest: Parameter<Rest>,
  body: (...args: NoInfer<[...Types, Rest[]]>) => Value,
): TemplateFunction {
  return {
    minimum: parameters.length,
    maximum: Infinity,
    call: (args) => body(...convert<Types>(parameters, args), args.slice(parameters.length).map(rest)),
  };
}

function convert<Types extends unknown[]>(parameters: readonly Parameter<unknown>[], args: List): Types {
  return parameters.map((parameter, index) => parameter(args[index])) as Types;
}

function parameter<T extends Value>(name: string, accepts: (value: Value) => value is T): Parameter<T> {
  return (value) => {
    if (accepts(value)) return value;
    throw new ValueError(`it takes ${name}, not ${describe(value)}`);
  };
}

export const anything: Parameter<Value> = (value) => value;
export const text = parameter("a string", (value) => typeof value === "string");
export const flag = parameter("true or false", (value) => typeof value === "boolean");
export const list = parameter("a list", isList);
export const dict = parameter("a dict", (value): value is Dict => value instanceof Map);

const whole = parameter("an integer", (value) => typeof value === "bigint" || typeof value === "number");
export const integer: Parameter<number> = (value) => {
  const number = Number(whole(value));
  if (Number.isInteger(number)) return number;
  throw new ValueError(`it takes an integer, not ${describe(value)}`);
};

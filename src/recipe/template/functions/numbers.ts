import { ValueError } from "../error.ts";
import { parseInteger } from "../literals.ts";
import { type Functions, fixed, integer, type Parameter, text, variadic } from "../signature.ts";
import { requireRoom } from "../values.ts";

/** slim-sprig turns anything into a number, and what makes no sense into 0. */
const asFloat: Parameter<number> = (value) => (typeof value === "object" ? 0 : Number(value) || 0);

const asInteger: Parameter<bigint> = (value) => {
  if (typeof value === "string") return decimal(value);
  if (typeof value === "bigint") return value;
  return Number.isFinite(asFloat(value)) ? wrap(BigInt(Math.trunc(asFloat(value)))) : 0n;
};

const divisor: Parameter<bigint> = (value) => {
  if (asInteger(value) === 0n) throw new ValueError("it cannot divide by zero");
  return asInteger(value);
};

const fold = (combine: (a: bigint, b: bigint) => bigint) =>
  variadic([asInteger], asInteger, (first, more) => more.reduce((a, b) => wrap(combine(a, b)), first));

/** slim-sprig's arithmetic, on 64-bit integers. */
export const numberFunctions: Functions = {
  add: variadic([], asInteger, (terms) => wrap(terms.reduce((a, b) => a + b, 0n))),
  add1: fixed([asInteger], (a) => wrap(a + 1n)),
  sub: fixed([asInteger, asInteger], (a, b) => wrap(a - b)),
  mul: fold((a, b) => a * b),
  div: fixed([asInteger, divisor], (a, b) => wrap(a / b)),
  mod: fixed([asInteger, divisor], (a, b) => a % b),
  max: fold((a, b) => (a - b > 0n ? a : b)),
  min: fold((a, b) => (a - b < 0n ? a : b)),
  floor: fixed([asFloat], Math.floor),
  ceil: fixed([asFloat], Math.ceil),
  round: fixed([asFloat, integer], (value, places) => Math.round(value * 10 ** places) / 10 ** places),
  atoi: fixed([text], decimal),
  int: fixed([asInteger], (value) => value),
  int64: fixed([asInteger], (value) => value),
  float64: fixed([asFloat], (value) => value),
  until: fixed([integer], (end) => steps(0, end, end < 0 ? -1 : 1)),
  untilStep: fixed([integer, integer, integer], steps),
};

function wrap(value: bigint): bigint {
  return BigInt.asIntN(64, value);
}

function decimal(digits: string): bigint {
  return (/^[+-]?\d+$/.test(digits) && parseInteger(digits.replace(/(?<=^[+-]?)0+(?=\d)/, ""))) || 0n;
}

function steps(start: number, end: number, step: number): bigint[] {
  const length = step === 0 ? 0 : Math.max(0, Math.ceil((end - start) / step));
  requireRoom(length);
  return Array.from({ length }, (_, index) => BigInt(start) + BigInt(index) * BigInt(step));
}

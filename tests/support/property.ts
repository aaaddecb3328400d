import fc from "fast-check";

/** Checks a property with a fixed seed, so that a failure can be repeated. */
export const check = (property, numRuns = 200) => fc.assert(property, { seed: 20_130_504, numRuns });

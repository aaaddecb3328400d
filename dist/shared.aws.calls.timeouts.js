// src/aws/calls/timeouts.ts
var second = 1e3;
var minute = 60 * second;
var defaultTimeouts = {
  /** The pause between attempts, or between looks at a resource, starts here and grows. */
  firstPause: 200,
  longestPause: 8 * second,
  /** How long a first attempt waits for its answer. Each retry gets as much again on top, for slow links. */
  answer: 20 * second,
  /** How long a removal waits for its answer. It is safe to retry, and may have only the 7.5 s of a cancelled job. */
  removalAnswer: 4 * second,
  /** Long enough for a `credential_process` that asks its user. */
  credentials: 2 * minute,
  /** How long throttling may last, and a new id may stay unknown. */
  consistency: 5 * minute,
  /** How long AWS may take to vet the first launch in a region. It usually takes a few minutes. */
  verification: 20 * minute,
  /** How long something that may have been made is looked for, before it counts as not made. */
  appearance: 15 * second,
  volume: 10 * minute,
  device: 2 * minute,
  snapshot: 120 * minute,
  image: 180 * minute,
  instance: 10 * minute,
  parameter: 3 * minute,
  /** A removal must fit into the five minutes after which a cancelled job is ended. */
  removal: 2 * minute
};

export {
  defaultTimeouts
};

import strftime from "strftime";
import { ValueError } from "../error.ts";
import { type Functions, fixed, type Parameter, text } from "../signature.ts";
import { describe } from "../values.ts";

/** The parts of Go's reference time, longest first. All times are UTC. */
const layoutParts = new Map([
  ["January", "%B"],
  ["Monday", "%A"],
  ["Z07:00", "Z"],
  ["-07:00", "+00:00"],
  ["Z0700", "Z"],
  ["-0700", "+0000"],
  ["2006", "%Y"],
  ["Jan", "%b"],
  ["Mon", "%a"],
  ["MST", "UTC"],
  ["002", "%j"],
  ["01", "%m"],
  ["02", "%d"],
  ["03", "%I"],
  ["04", "%M"],
  ["05", "%S"],
  ["06", "%y"],
  ["15", "%H"],
  ["PM", "%p"],
  ["pm", "%P"],
  ["1", "%-m"],
  ["2", "%-d"],
  ["3", "%-I"],
  ["4", "%-M"],
  ["5", "%-S"],
]);

const layoutPart = new RegExp([...layoutParts.keys()].join("|"), "g");

const time: Parameter<Date> = (value) => {
  const date = typeof value === "bigint" ? new Date(Number(value) * 1000) : value;
  if (date instanceof Date && !Number.isNaN(date.getTime())) return date;
  throw new ValueError(`it takes a time, not ${describe(value)}`);
};

/** slim-sprig's dates. `now` is one fixed moment, so that a template gives the same text each time in one build. */
export function timeFunctions(now: Date): Functions {
  return {
    now: fixed([], () => now),
    unixEpoch: fixed([time], (date) => String(Math.floor(date.getTime() / 1000))),
    date: fixed([text, time], (layout, date) =>
      layout.replace(layoutPart, (part) => strftime.utc()(layoutParts.get(part) ?? part, date)),
    ),
  };
}

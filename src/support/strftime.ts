import strftime from "strftime";

/** The letters that may follow a `%`. */
export const dateCodes = "aAbBcdfHIjmMpSUwWxXyYzZ";

const dateFormat = new RegExp(`^(%[${dateCodes}][^%]*)+$`);

/** A local time as Python's strftime writes it, or undefined if the text is no date format. */
export function formatDate(text: string, date: Date): string | undefined {
  if (!dateFormat.test(text)) return undefined;
  // Python's meaning, where the library has another or none.
  const format = text.replaceAll("%f", "%L000").replaceAll("%c", "%a %b %e %T %Y").replaceAll("%X", "%T");
  return strftime(format.replaceAll("%x", "%m/%d/%y").replaceAll("%Z", zoneName(text, date)), date);
}

/** Loading the time zone names is slow, so it waits for a format that needs them. */
function zoneName(format: string, date: Date): string {
  if (!format.includes("%Z")) return "";
  const parts = new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(date);
  return parts.find(({ type }) => type === "timeZoneName")?.value ?? "";
}

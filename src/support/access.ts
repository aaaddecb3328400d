import { accessSync, constants, existsSync, statSync } from "node:fs";
import { hasCode } from "./errors.ts";

// The front end plans without privileges. The worker plans again as root, and finds what the front end could not see.

/** Whether a file is there, or lies where this user may not look. */
export function mayExist(path: string): boolean {
  const fault = faultOf(path, constants.F_OK);
  return fault === undefined || hasCode(fault, "EACCES");
}

/** Whether this user can see that a path is a directory. */
export function isDirectory(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Whether this user lacks the right to read a file, or to look where it lies. */
export function isForbidden(path: string): boolean {
  return hasCode(faultOf(path, constants.R_OK), "EACCES");
}

export const forbiddenFix = "give your user the right to read it, or run the command with sudo";

function faultOf(path: string, mode: number): unknown {
  try {
    return accessSync(path, mode);
  } catch (error) {
    return error;
  }
}

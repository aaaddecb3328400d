import { execFile } from "node:child_process";
import type { Argv } from "../command.ts";
import { systemPath } from "../host.ts";

/** The environment in which the front end starts sudo and its worker. */
export const launchEnvironment = () => ({ PATH: [process.env.PATH, systemPath].filter(Boolean).join(":") });

/** Runs a program as the worker would be started. `Host` would take it from the terminal, by which sudo knows a login. */
export function trial([program = "", ...args]: Argv): Promise<{ succeeded: boolean; output: string; errors: string }> {
  return new Promise((resolve) =>
    execFile(program, args, { env: launchEnvironment(), cwd: "/" }, (error, output, errors) =>
      resolve({ succeeded: !error, output, errors }),
    ),
  );
}

export async function succeedsWith(argv: Argv): Promise<boolean> {
  return (await trial(argv)).succeeded;
}

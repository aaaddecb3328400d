import { DeleteParameterCommand, GetParameterCommand, type Parameter, PutParameterCommand } from "@aws-sdk/client-ssm";
import { BuildError } from "../../support/errors.ts";
import type { PlannedResource } from "../rollback/resource.ts";
import { ignoring } from "./errors.ts";
import type { Region } from "./region.ts";

const missing = /^ParameterNotFound$/;

export async function readParameter(region: Region, name: string): Promise<string | undefined> {
  return (await describeParameter(region, name))?.Value;
}

export async function describeParameter(region: Region, Name: string): Promise<Parameter | undefined> {
  return (await region.ssm(new GetParameterCommand({ Name })).catch(ignoring(missing)))?.Parameter;
}

/** Puts the previous value back, unless someone else has changed the parameter since. */
export async function restoreParameter(
  region: Region,
  { name, value, previous }: PlannedResource & { kind: "aws-parameter" },
  visibleBy: number,
): Promise<void> {
  const isOurs = async () => (await readParameter(region, name)) === value;
  if (!(await region.poll(visibleBy - Date.now(), isOurs))) return;
  if (previous === null) await region.ssm(new DeleteParameterCommand({ Name: name })).catch(ignoring(missing));
  else await writeParameter(region, name, previous);
  region.caller.log.info(`Restored ${name} in ${region.name}`);
}

/** SSM says yes before it has looked at the AMI, and then drops a value that it does not like. */
export async function writeParameter(region: Region, Name: string, Value: string): Promise<void> {
  // A parameter's data type cannot be changed.
  const { DataType = "aws:ec2:image" } = (await describeParameter(region, Name)) ?? {};
  await region.ssm(new PutParameterCommand({ Name, Value, Type: "String", DataType, Overwrite: true }));
  const isWritten = async () => (await readParameter(region, Name)) === Value;
  if (await region.poll(region.caller.timeouts.parameter, isWritten)) return;
  throw new BuildError(`SSM did not take ${Value} as the value of ${Name} in ${region.name}`, {
    fix: "allow ec2:DescribeImages in that region, with which SSM checks the AMI",
  });
}

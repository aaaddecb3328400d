import { parse } from "yaml";

/** The role's properties in a template of init's, as CloudFormation would fill them in. */
export function roleOf(template) {
  const filledIn = (_key, value) => value?.["Fn::Sub"]?.replace(/\$\{AWS::Partition\}/, "aws") ?? value;
  return parse(template, filledIn).Resources.Role.Properties;
}

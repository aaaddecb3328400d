import { stringify } from "yaml";
import { issuer, subjectsOf, type Trust } from "./trust.ts";

/** A CloudFormation template for a role that has this policy, and that the trusted jobs may assume. */
export function roleTemplate(PolicyDocument: object, trusted: Trust, audience: string): string {
  const { repository, branch, environment } = trusted;
  const trust = {
    Effect: "Allow",
    Action: "sts:AssumeRoleWithWebIdentity",
    Principal: {
      Federated: {
        "Fn::If": [
          "CreatesProvider",
          { Ref: "Provider" },
          { "Fn::Sub": `arn:\${AWS::Partition}:iam::\${AWS::AccountId}:oidc-provider/${issuer}` },
        ],
      },
    },
    Condition: {
      StringEquals: { [`${issuer}:aud`]: audience },
      StringLike: { [`${issuer}:sub`]: subjectsOf(trusted) },
    },
  };
  const template = {
    AWSTemplateFormatVersion: "2010-09-09",
    Description: `Lets the ${environment ? `environment ${environment}` : `branch ${branch}`} of ${repository} publish its AMIs`,
    Parameters: {
      CreateOidcProvider: {
        Description: "An account has one provider for GitHub. Write no if it exists already.",
        Type: "String",
        AllowedValues: ["yes", "no"],
        Default: "yes",
      },
    },
    Conditions: { CreatesProvider: { "Fn::Equals": [{ Ref: "CreateOidcProvider" }, "yes"] } },
    Resources: {
      Provider: {
        Type: "AWS::IAM::OIDCProvider",
        Condition: "CreatesProvider",
        // Other roles of the account come to rely on it.
        DeletionPolicy: "Retain",
        UpdateReplacePolicy: "Retain",
        Properties: { Url: `https://${issuer}`, ClientIdList: [audience] },
      },
      Role: {
        Type: "AWS::IAM::Role",
        Properties: {
          MaxSessionDuration: sessionSeconds,
          AssumeRolePolicyDocument: { Version: "2012-10-17", Statement: [trust] },
          Policies: [{ PolicyName: "publish-images", PolicyDocument }],
        },
      },
    },
    Outputs: { RoleArn: { Value: { "Fn::GetAtt": ["Role", "Arn"] } } },
  };
  // CloudFormation reads YAML 1.1, knows no aliases, and names the partition only through a function.
  const withPartition = (_key: unknown, value: unknown) =>
    typeof value === "string" && value.startsWith("arn:aws:")
      ? { "Fn::Sub": value.replace("aws", () => `\${AWS::Partition}`) }
      : value;
  return stringify(template, withPartition, { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 });
}

/** The credentials have to outlast the build and its copies. */
export const sessionSeconds = 7200;

import { demand } from "./cloud.ts";

const amiParameter = { Type: "String", DataType: "aws:ec2:image" };

/** SSM's parameters, S3's objects, and what KMS and STS tell. A key whose id holds "managed" is AWS's own. */
export const storeActions = {
  "ssm:PutParameter"(cloud, { region, input: { Name, Value, Type, DataType, Overwrite } }) {
    const key = `${region} ${Name}`;
    const kind = cloud.parameterKinds.get(key) ?? amiParameter;
    demand(Type === kind.Type && DataType === kind.DataType, "ValidationException", "A parameter's type cannot change");
    demand(Overwrite || !cloud.parameters.has(key), "ParameterAlreadyExists", "The parameter already exists");
    // The answer comes before the validation, and a bad value changes nothing.
    cloud.later(() => {
      const isAvailable = cloud.all("ami", region).some(({ id, state }) => id === Value && state === "available");
      if (isAvailable) cloud.parameters.set(key, Value);
    });
    return { Version: 1 };
  },

  "ssm:GetParameter"({ parameters, parameterKinds }, { region, input: { Name } }) {
    demand(parameters.has(`${region} ${Name}`), "ParameterNotFound", "");
    return {
      Parameter: {
        Name,
        Value: parameters.get(`${region} ${Name}`),
        ...(parameterKinds.get(`${region} ${Name}`) ?? amiParameter),
      },
    };
  },

  "ssm:DeleteParameter"({ parameters }, { region, input: { Name } }) {
    demand(parameters.delete(`${region} ${Name}`), "ParameterNotFound", "");
    return {};
  },

  "kms:DescribeKey"(_cloud, { input: { KeyId } }) {
    demand(!KeyId.includes("missing"), "NotFoundException", `Key '${KeyId}' does not exist`);
    const KeyState = KeyId.includes("disabled") ? "Disabled" : "Enabled";
    const KeyManager = KeyId.includes("managed") ? "AWS" : "CUSTOMER";
    return { KeyMetadata: { KeyId, KeyState, KeySpec: "SYMMETRIC_DEFAULT", KeyManager } };
  },

  "sts:GetCallerIdentity": ({ callerAccount }) => ({
    Account: callerAccount,
    Arn: `arn:aws:sts::${callerAccount}:assumed-role/images/GitHubActions`,
  }),

  "s3:GetObject"({ objects }, { input: { path } }) {
    // Only those who may list the bucket learn that an object is missing.
    demand(objects.has(path), "AccessDenied", "Access Denied", 403);
    return objects.get(path);
  },

  "s3:DeleteObject": ({ objects }, { input: { path } }) => void objects.delete(path),

  "s3:PutObject"({ objects }, { input: { path, headers, body } }) {
    demand(!headers["x-amz-acl"], "AccessControlListNotSupported", "The bucket does not allow ACLs");
    objects.set(path, body.toString());
  },
};

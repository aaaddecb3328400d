import { demand } from "./cloud.ts";

/** SSM's parameters and S3's objects. */
export const storeActions = {
  "ssm:PutParameter"(cloud, { region, input: { Name, Value, Type, DataType, Overwrite } }) {
    const key = `${region} ${Name}`;
    demand(Type === "String" && DataType === "aws:ec2:image", "ValidationException", "This is no AMI parameter");
    demand(Overwrite || !cloud.parameters.has(key), "ParameterAlreadyExists", "The parameter already exists");
    // The answer comes before the validation, and a bad value changes nothing.
    cloud.later(() => {
      const isAvailable = cloud.all("ami", region).some(({ id, state }) => id === Value && state === "available");
      if (isAvailable) cloud.parameters.set(key, Value);
    });
    return { Version: 1 };
  },

  "ssm:GetParameter"({ parameters }, { region, input: { Name } }) {
    demand(parameters.has(`${region} ${Name}`), "ParameterNotFound", "");
    return { Parameter: { Name, Value: parameters.get(`${region} ${Name}`) } };
  },

  "ssm:DeleteParameter"({ parameters }, { region, input: { Name } }) {
    demand(parameters.delete(`${region} ${Name}`), "ParameterNotFound", "");
    return {};
  },

  "s3:PutObject"({ objects }, { input: { path, headers, body } }) {
    demand(!headers["x-amz-acl"], "AccessControlListNotSupported", "The bucket does not allow ACLs");
    objects.set(path, body.toString());
  },
};

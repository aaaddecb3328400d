import { InputError } from "../../support/errors.ts";

/** How a user names an AMI. Without a region, it is in one of the manifest's. */
export type AmiReference = { readonly region: string | undefined } & (
  | { readonly id: string }
  | { readonly parameter: string }
);

const byId = /^(?:(?<region>[a-z]{2,4}(?:-[a-z]+)+-\d+):)?(?<id>ami-[\da-f]{8}(?:[\da-f]{9})?)$/;
const byParameter =
  /^resolve:ssm:(?<parameter>(?:arn:[\w-]+:ssm:(?<region>[\w-]+):\d{12}:parameter)?[\w./-]+(?::[\w.-]+)?)$/;

export function parseAmiReference(text: string): AmiReference {
  const { id, parameter, region } = (byId.exec(text) ?? byParameter.exec(text))?.groups ?? {};
  if (id) return { id, region };
  if (parameter) return { parameter, region };
  throw InputError.of(
    `"${text}" names no AMI`,
    "write an id such as ami-0123456789abcdef0, REGION:ID, or resolve:ssm:NAME for the AMI that a parameter holds",
  );
}

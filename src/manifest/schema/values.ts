import type { Schema } from "../../document/schema.ts";
import { matching } from "../../document/schema-parts.ts";

export const urlSchema: Schema = {
  type: "string",
  pattern: '^https?://[^\\s"]+$',
  "x-fix": "write an http or https URL without spaces",
};

export const sha256Schema = matching(/^[0-9a-fA-F]{64}$/, "write the 64 hex digits that sha256sum prints");

export const hostSchema = matching(
  /^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$/,
  "write a host name or an IP address, and nothing else",
);

export const packageNameSchema = matching(/^[a-z0-9][a-z0-9.+-]+$/, "write the name of one package");

export const userNameSchema = matching(
  /^[A-Za-z_][A-Za-z0-9_.-]{0,31}$/,
  "write up to 32 letters, digits, dots, dashes and underscores, starting with a letter",
);

/** chpasswd reads one account a line. */
export const passwordSchema: Schema = {
  type: "string",
  pattern: "^[^\\r\\n\\u0000]+$",
  "x-secret": true,
  "x-fix": "write it on one line, and do not leave it empty",
};

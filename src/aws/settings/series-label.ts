import { digestOf } from "../../support/json.ts";
import { promotedTagPrefix } from "../tags.ts";
import type { AmiRequest } from "./request.ts";

/** What a tag's key of 127 characters leaves for a label. */
const labelLimit = 127 - promotedTagPrefix.length;

/** What tells one manifest's AMIs from another's. The parameter comes first, since two manifests never share one. */
export function seriesLabel({ publish, namePattern, name }: AmiRequest): string {
  const label = publish.ssm_parameter ?? publish.retention?.family ?? namePattern ?? name;
  return label.length <= labelLimit && /^[\w./@+-]+$/.test(label) ? label : digestOf(label);
}

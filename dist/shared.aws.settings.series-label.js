import {
  promotedTagPrefix
} from "./shared.aws.settings.checks.js";
import {
  digestOf
} from "./shared.support.json.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/settings/series-label.ts
var labelLimit = 127 - promotedTagPrefix.length;
function seriesLabel({ publish, namePattern, name }) {
  const label = publish.ssm_parameter ?? publish.retention?.family ?? namePattern ?? name;
  return label.length <= labelLimit && /^[\w./@+-]+$/.test(label) ? label : digestOf(label);
}
__name(seriesLabel, "seriesLabel");

export {
  seriesLabel
};

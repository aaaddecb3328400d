import { planOf, taskNames } from "./plan.ts";
import { tinyImage } from "./tiny.ts";

const volume = { partitions: { type: "msdos", root: { size: "1GiB" } } };
const bare = { name: "tiny", provider: { name: "ec2" }, system: { release: "trixie" }, volume };
const needsNoDebian = /-(volume|partitions|specials|aws|regions|disk|ami)$|^deliver-image$/;
const without = [...taskNames(await planOf(bare)).filter((name) => !needsNoDebian.test(name)), "update-package-lists"];

/** BusyBox on a real disk that becomes an AMI, by the `direct` or the `attach` way. */
export function tinyAmi(snapshot_method, plugins = {}) {
  const provider = { name: "ec2", snapshot_method };
  return { ...tinyImage(), provider, volume, plugins: { tiny_system: { without }, ...plugins } };
}

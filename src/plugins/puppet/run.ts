import { type Argv, CommandError } from "../../host/command.ts";
import type { Root } from "../../host/root.ts";
import { lines } from "../../support/text.ts";

const vendorProgram = "/opt/puppetlabs/bin/puppet";

/** Facter would fill these from the build host's metadata service, and hand its user data to the manifest. */
const cloudFacts = ["ec2_metadata", "ec2_userdata", "az_metadata", "gce", "cloud"];

/** A vendor's package keeps to /opt/puppetlabs and /etc/puppetlabs. The distribution's does not. */
export function isVendorsPuppet(root: Root): Promise<boolean> {
  return root.exists(vendorProgram);
}

/** Runs Puppet in the image, without the cloud facts unless the image has a facter.conf of its own. */
export async function runPuppet(root: Root, args: Argv, successes: readonly (number | string)[] = [0]): Promise<void> {
  const [program, facterFile] = (await isVendorsPuppet(root))
    ? [vendorProgram, "/etc/puppetlabs/facter/facter.conf"]
    : ["puppet", "/etc/facter/facter.conf"];
  const blocklist = lines(JSON.stringify({ facts: { blocklist: cloudFacts } }));
  if (!(await root.exists(facterFile))) await root.write(facterFile, blocklist);

  const argv = [program, ...args, "--color=false"];
  // Standard output would be captured instead of logged.
  const finished = await root.attempt(["sh", "-c", 'exec "$@" >&2', "sh", ...argv]);
  if (!successes.includes(finished.status)) throw new CommandError(argv, finished);
  if ((await root.exists(facterFile)) && (await root.read(facterFile)) === blocklist) await root.remove(facterFile);
}

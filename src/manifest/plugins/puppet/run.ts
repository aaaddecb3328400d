import { type Argv, CommandError, type Environment } from "../../../host/command.ts";
import type { Root } from "../../../host/root.ts";

/** The programs in /opt/puppetlabs/bin are wrappers around the ones here, and drop RUBYOPT. */
const vendorDirectory = "/opt/puppetlabs/puppet/bin";

const metadataBlockerFile = "/run/bootstrap-vz-no-metadata.rb";

/**
 * The image shares the build host's network, so Facter would hand the host's metadata and user data to the manifest.
 * Unlike a blocklist, this patch holds whatever the image's facter.conf says, and for the facts that modules bring.
 */
const metadataBlocker = String.raw`require "net/http"
class Net::HTTP
  alias_method :connect_anywhere, :connect
  def connect
    is_metadata = address =~ /\A(169\.254\.169\.254|fd00:ec2::254|metadata(\.google\.internal)?\.?)\z/i
    raise Errno::EHOSTUNREACH, "the build host's metadata service is closed to Puppet" if is_metadata
    connect_anywhere
  end
  private :connect, :connect_anywhere
end
`;

/** A vendor's package keeps to /opt/puppetlabs and /etc/puppetlabs. The distribution's does not. */
export function isVendorsPuppet(root: Root): Promise<boolean> {
  return root.exists(`${vendorDirectory}/puppet`);
}

interface PuppetRun {
  readonly okStatuses?: readonly (number | string)[];
  readonly kernelRelease?: string | undefined;
}

/** Runs Puppet in the image, away from the build host's metadata service. */
export async function runPuppet(
  root: Root,
  args: Argv,
  { okStatuses = [0], kernelRelease }: PuppetRun = {},
): Promise<void> {
  const directory = (await isVendorsPuppet(root)) ? vendorDirectory : "/usr/bin";
  const env = await blockMetadataService(root, `${directory}/facter`);
  const argv = [`${directory}/puppet`, ...args, "--color=false"];
  // `attempt` captures standard output, so Puppet's goes to standard error, which is logged.
  const finished = await root.attempt(["sh", "-c", 'exec "$@" >&2', "sh", ...argv], { env, kernelRelease });
  if (!okStatuses.includes(finished.status)) throw new CommandError(argv, finished);
}

async function blockMetadataService(root: Root, facter: string): Promise<Environment> {
  await root.write(metadataBlockerFile, metadataBlocker);
  // Facter 3 is not written in Ruby. It asks a metadata service only under a hypervisor that it knows.
  const isNative = (await root.output([facter, "--version"])).startsWith("3.");
  return { RUBYOPT: `-r${metadataBlockerFile}`, ...(isNative && { FACTER_virtual: "chroot" }) };
}

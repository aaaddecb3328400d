import { BlockList, isIPv4 } from "node:net";
import { Transform } from "node:stream";
import type { Environment } from "../../host/command.ts";
import { isProxyVariable } from "../../support/url.ts";

/** Where QEMU's user network has the host's loopback interface, and its resolver. */
export const userNetwork = { host: "10.0.2.2", resolver: "10.0.2.3" };

/** Every cloud's metadata and credentials: the link-local range, Azure's and Alibaba's own, and what the SDK is told. */
export function metadataAddresses({ AWS_EC2_METADATA_SERVICE_ENDPOINT: endpoint = "" } = process.env): BlockList {
  const list = new BlockList();
  list.addSubnet("169.254.0.0", 16);
  const own = URL.canParse(endpoint) ? new URL(endpoint).hostname : "";
  for (const address of ["168.63.129.16", "100.100.100.200", own].filter(isIPv4)) list.addAddress(address);
  return list;
}

const lengthBytes = 4;
const ipv4 = { etherType: 0x0800, etherTypeAt: 12, destinationAt: 30 };

/** Drops the guest's Ethernet frames to blocked addresses. QEMU's redirector sends each frame after its length. */
export function frameFilter(blocked: BlockList): Transform {
  const isBlocked = (frame: Buffer) =>
    frame.length >= ipv4.destinationAt + 4 &&
    frame.readUInt16BE(ipv4.etherTypeAt) === ipv4.etherType &&
    blocked.check(frame.subarray(ipv4.destinationAt, ipv4.destinationAt + 4).join("."));
  let unread = Buffer.alloc(0);
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= lengthBytes && unread.length >= lengthBytes + unread.readUInt32BE()) {
        const packet = unread.subarray(0, lengthBytes + unread.readUInt32BE());
        unread = unread.subarray(packet.length);
        if (!isBlocked(packet.subarray(lengthBytes))) this.push(packet);
      }
      done();
    },
  });
}

/** The proxy settings, with the host's loopback interface at the address that the guest has for it. */
export function proxiesForGuest(env: Environment): Environment {
  const loopback = /(?<=^|\/\/|@)(localhost|127\.0\.0\.1)(?=[:/]|$)/;
  const proxies = Object.entries(env).filter(([name]) => /_proxy$/i.test(name));
  return Object.fromEntries(
    proxies.map(([name, value]) => [name, isProxyVariable(name) ? value.replace(loopback, userNetwork.host) : value]),
  );
}

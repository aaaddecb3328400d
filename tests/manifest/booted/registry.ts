import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

const digestOf = (data) => `sha256:${createHash("sha256").update(data).digest("hex")}`;

/** A container registry on loopback whose one image, under any name, holds BusyBox. `hosts` lists whom clients meant. */
export async function startRegistry() {
  const blobs = new Map();
  const add = (kind, data) => {
    const descriptor = { mediaType: `application/vnd.oci.image.${kind}`, digest: digestOf(data), size: data.length };
    blobs.set(descriptor.digest, { ...descriptor, data });
    return descriptor;
  };
  const layer = add("layer.v1.tar", execFileSync("tar", ["-cC", "/bin", "busybox"], { maxBuffer: 1 << 24 }));
  const rootfs = { type: "layers", diff_ids: [layer.digest] };
  const config = add("config.v1+json", JSON.stringify({ architecture: "amd64", os: "linux", rootfs }));
  const { digest } = add("manifest.v1+json", JSON.stringify({ schemaVersion: 2, config, layers: [layer] }));

  const hosts = new Set();
  const server = createServer(({ url, headers }, response) => {
    hosts.add(headers.host);
    const blob = blobs.get(url.split("/").at(-1)) ?? blobs.get(digest);
    const about = { "content-type": blob.mediaType, "content-length": blob.size, "docker-content-digest": blob.digest };
    response.writeHead(200, about).end(blob.data);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: server.address().port, digest, hosts, stop: () => server.close().closeAllConnections() };
}

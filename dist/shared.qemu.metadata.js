import {
  tool
} from "./shared.host.apt.js";
import {
  shellJoin
} from "./shared.support.quote.js";
import {
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/temporary.ts
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
async function writeTemporaryFile(parent, name, content) {
  const file = join(await mkdtemp(join(parent, "file-")), name);
  await writeFile(file, content);
  return file;
}
__name(writeTemporaryFile, "writeTemporaryFile");
async function withTemporaryDirectory(prefix, work) {
  const directory = await mkdtemp(join(tmpdir(), prefix));
  return work(directory).finally(() => rm(directory, { recursive: true, force: true }));
}
__name(withTemporaryDirectory, "withTemporaryDirectory");

// src/qemu/machine.ts
import { access, constants, readFile } from "node:fs/promises";
var scsiDisk = ["virtio-scsi-pci", "scsi-hd,drive=root"];
var nvmeDisk = ["nvme,drive=root,serial=vol0123456789abcdef0"];
var virtioNetwork = "virtio-net-pci,netdev=net,romfile=";
var devices = {
  ec2: [...nvmeDisk, virtioNetwork],
  azure: [...nvmeDisk, virtioNetwork],
  gce: [...scsiDisk, virtioNetwork],
  oracle: [...scsiDisk, virtioNetwork],
  virtualbox: ["ide-hd,drive=root", "e1000,netdev=net,romfile="]
};
var defaultDevices = ["virtio-blk-pci,drive=root", virtioNetwork];
var guestNetwork = { subnet: "169.254.169.0/24", address: "169.254.169.15", mac: "52:54:00:12:34:56" };
var metadataAddress = "169.254.169.254";
var ec2Uuid = "ec2e1916-9099-7caf-fd21-012345abcdef";
var ec2Identity = `type=1,manufacturer=Amazon EC2,uuid=${ec2Uuid},serial=${ec2Uuid}`;
var noCloudIdentity = `type=1,serial=ds=nocloud;s=http://${metadataAddress}/nocloud/`;
function uefiFiles({ architecture, firmware }) {
  if (firmware === "bios") return void 0;
  const [name, size] = architecture === "arm64" ? ["AAVMF", ""] : ["OVMF", "_4M"];
  const file = /* @__PURE__ */ __name((part) => `/usr/share/${name}/${name}_${part}${size}${firmware === "uefi" ? "" : ".ms"}.fd`, "file");
  return { code: file("CODE"), variables: file("VARS") };
}
__name(uefiFiles, "uefiFiles");
function emulator({ architecture }) {
  return architecture === "arm64" ? tool("qemu-system-aarch64", "qemu-system-arm") : tool("qemu-system-x86_64", "qemu-system-x86");
}
__name(emulator, "emulator");
function machineTools(machine) {
  const uefi = uefiFiles(machine);
  const uefiPackage = machine.architecture === "arm64" ? "qemu-efi-aarch64" : "ovmf";
  return [emulator(machine), tool("qemu-img", "qemu-utils"), ...uefi ? [tool(uefi.code, uefiPackage)] : []];
}
__name(machineTools, "machineTools");
async function canAccelerate({ architecture }) {
  if (process.arch !== (architecture === "arm64" ? "arm64" : "x64")) return false;
  if (process.arch === "x64" && !/^flags.* (vmx|svm)\b/m.test(await readFile("/proc/cpuinfo", "utf8"))) return false;
  return succeeds(access("/dev/kvm", constants.R_OK | constants.W_OK));
}
__name(canAccelerate, "canAccelerate");
function optionValue(text) {
  return text.replaceAll(",", ",,");
}
__name(optionValue, "optionValue");
function qemuCommand(machine, run) {
  const { provider, architecture, memory = 1024 } = machine;
  const network = [
    // Whatever else the guest asks for, above all a real metadata service, is out of its reach.
    `user,id=net,restrict=on,ipv6=off,net=${guestNetwork.subnet}`,
    `guestfwd=tcp:${metadataAddress}:80-cmd:${optionValue(run.metadataRelay)}`,
    ...run.sshPort ? [`hostfwd=tcp:127.0.0.1:${run.sshPort}-:22`] : []
  ];
  const isGraviton = provider === "ec2" && architecture === "arm64";
  return [
    ...[emulator(machine).command, "-nodefaults", "-no-user-config", "-display", "none", "-m", String(memory)],
    ...boardOptions(machine, run),
    ...["-drive", `if=none,id=root,format=qcow2,cache=unsafe,file=${optionValue(run.disk)}`],
    ...["-netdev", network.join()],
    ...[...devices[provider] ?? defaultDevices, "virtio-rng-pci"].flatMap((device) => ["-device", device]),
    ...["-smbios", provider === "ec2" ? ec2Identity : noCloudIdentity],
    ...["-chardev", `${run.console},id=console,mux=on`, "-serial", "chardev:console"],
    ...isGraviton ? ["-device", "pci-serial,chardev=console"] : []
  ];
}
__name(qemuCommand, "qemuCommand");
function boardOptions(machine, { accelerated, variables }) {
  const isArm = machine.architecture === "arm64";
  const uefi = uefiFiles(machine);
  const processor = accelerated ? ["-accel", "kvm", "-cpu", "host", "-smp", "2"] : ["-accel", "tcg", "-cpu", isArm ? "cortex-a72" : "qemu64", "-icount", "shift=1"];
  return [
    // Without graphics, the BIOS and the boot loader write to the serial port.
    ...["-machine", isArm ? "virt,gic-version=max" : "q35,graphics=off", ...processor],
    ...machine.firmware === "secure-boot" && !isArm ? ["-global", "cfi.pflash01.secure=on"] : [],
    ...uefi ? ["-drive", `if=pflash,format=raw,readonly=on,file=${uefi.code}`] : [],
    ...uefi ? ["-drive", `if=pflash,format=raw,file=${optionValue(variables)}`] : []
  ];
}
__name(boardOptions, "boardOptions");

// src/qemu/setup.ts
import { once as once2 } from "node:events";
import { copyFile } from "node:fs/promises";
import { createServer as createServer2 } from "node:net";
import { join as join2 } from "node:path";

// src/qemu/metadata.ts
import { once } from "node:events";
import { createServer } from "node:http";
var token = "boot-test-token";
var instanceId = "i-0123456789abcdef0";
var hostname = `ip-${guestNetwork.address.replaceAll(".", "-")}`;
var interfacePath = `meta-data/network/interfaces/macs/${guestNetwork.mac}`;
async function startMetadataMock(data) {
  const instance = instanceFiles(data);
  const seed = seedFiles(data);
  const server = createServer((request, response) => {
    const [, version = "", ...rest] = (request.url ?? "").split("/");
    const path = rest.filter(Boolean).join("/");
    const answer = /* @__PURE__ */ __name((body) => void response.writeHead(body === void 0 ? 404 : 200).end(body), "answer");
    const other = data.moreServices?.[version];
    if (other) other(request, response);
    else if (version === "nocloud") answer(seed.get(path));
    else if (request.method === "PUT" && path === "api/token") answer(token);
    else if (request.headers["x-aws-ec2-metadata-token"] !== token) response.writeHead(401).end();
    else answer(instance.get(path) ?? listing([...instance.keys()], path));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const relay = `process.stdin.pipe(require("net").connect(${port}, "127.0.0.1")).pipe(process.stdout)`;
  return {
    relay: shellJoin([process.execPath, "--eval", relay]),
    close: /* @__PURE__ */ __name(() => void server.close().closeAllConnections(), "close")
  };
}
__name(startMetadataMock, "startMetadataMock");
function instanceFiles({ publicKey, userData, moreMetadata }) {
  const identity = { instanceId, region: "us-east-1", availabilityZone: "us-east-1a", accountId: "123456789012" };
  const files = {
    "dynamic/instance-identity/document": JSON.stringify(identity),
    "meta-data/instance-id": instanceId,
    "meta-data/local-hostname": hostname,
    [`${interfacePath}/device-number`]: "0",
    [`${interfacePath}/local-ipv4s`]: guestNetwork.address,
    [`${interfacePath}/subnet-ipv4-cidr-block`]: guestNetwork.subnet,
    "meta-data/placement/availability-zone": identity.availabilityZone,
    "meta-data/placement/region": identity.region,
    ...publicKey && { "meta-data/public-keys": "0=key", "meta-data/public-keys/0/openssh-key": publicKey },
    ...userData && { "user-data": userData },
    ...moreMetadata
  };
  return new Map(Object.entries(files));
}
__name(instanceFiles, "instanceFiles");
function seedFiles({ publicKey, userData = "" }) {
  const metadata = { "instance-id": instanceId, "public-keys": publicKey ? [publicKey.trim()] : [] };
  return new Map(Object.entries({ "meta-data": JSON.stringify(metadata), "user-data": userData, "vendor-data": "" }));
}
__name(seedFiles, "seedFiles");
function listing(paths, directory) {
  const below = paths.filter((path) => path.startsWith(`${directory}/`));
  const names = new Set(below.map((path) => path.slice(directory.length + 1).replace(/\/.*/, "/")));
  return [...names].filter((name) => !names.has(`${name}/`)).join("\n") || void 0;
}
__name(listing, "listing");

// src/qemu/setup.ts
async function withMachine(host, setup, { directory, console }, run) {
  const disk = join2(directory, "overlay.qcow2");
  const variables = join2(directory, "variables.fd");
  const size = setup.growTo ? [String(setup.growTo)] : [];
  await host.exec(["qemu-img", "create", "-q", "-f", "qcow2", "-F", setup.format, "-b", setup.disk, disk, ...size]);
  const uefi = uefiFiles(setup);
  if (uefi) await copyFile(uefi.variables, variables);
  const accelerated = await canAccelerate(setup);
  const metadata = await startMetadataMock(setup);
  try {
    const options = { disk, variables, console, accelerated, metadataRelay: metadata.relay, sshPort: setup.sshPort };
    return await run([...qemuCommand(setup, options), ...setup.moreOptions ?? []]);
  } finally {
    metadata.close();
  }
}
__name(withMachine, "withMachine");
async function diskFormat(host, file) {
  const { format } = JSON.parse(await host.output(["qemu-img", "info", "--output=json", file]));
  return format;
}
__name(diskFormat, "diskFormat");
async function freePort() {
  const server = createServer2().listen(0, "127.0.0.1");
  await once2(server, "listening");
  const { port } = server.address();
  await once2(server.close(), "close");
  return port;
}
__name(freePort, "freePort");

export {
  writeTemporaryFile,
  withTemporaryDirectory,
  machineTools,
  canAccelerate,
  optionValue,
  withMachine,
  diskFormat,
  freePort
};

import {
  withTemporaryDirectory
} from "./shared.support.temporary.js";
import {
  removeTree,
  tool
} from "./shared.host.mounts.js";
import {
  shellJoin
} from "./shared.support.quote.js";
import {
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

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
async function canAccelerate({ architecture, firmware }) {
  if (process.arch !== (architecture === "arm64" ? "arm64" : "x64")) return false;
  if (process.arch === "x64" && !processorAllowsKvm(await readFile("/proc/cpuinfo", "utf8"), firmware)) return false;
  return succeeds(access("/dev/kvm", constants.R_OK | constants.W_OK));
}
__name(canAccelerate, "canAccelerate");
function processorAllowsKvm(cpuinfo, firmware) {
  const flags = /^flags.*/m.exec(cpuinfo)?.[0].split(" ") ?? [];
  if (firmware === "secure-boot" && flags.includes("hypervisor")) return false;
  return flags.includes("vmx") || flags.includes("svm");
}
__name(processorAllowsKvm, "processorAllowsKvm");
function optionValue(text) {
  return text.replaceAll(",", ",,");
}
__name(optionValue, "optionValue");
function qemuCommand(machine, run) {
  const network = [
    // Whatever else the guest asks for, above all a real metadata service, is out of its reach.
    `restrict=on,ipv6=off,net=${guestNetwork.subnet}`,
    `guestfwd=tcp:${metadataAddress}:80-cmd:${optionValue(run.metadataRelay)}`,
    ...run.sshPort ? [`hostfwd=tcp:127.0.0.1:${run.sshPort}-:22`] : []
  ];
  const drive = `format=qcow2,cache=unsafe,file=${optionValue(run.disk)}`;
  const identity = machine.provider === "ec2" ? ec2Identity : noCloudIdentity;
  return [...hardwareCommand(machine, { ...run, drive, network }), "-smbios", identity];
}
__name(qemuCommand, "qemuCommand");
function hardwareCommand(machine, run) {
  const { provider, architecture, memory = 1024 } = machine;
  const isGraviton = provider === "ec2" && architecture === "arm64";
  return [
    ...[emulator(machine).command, "-nodefaults", "-no-user-config", "-display", "none", "-m", String(memory)],
    ...boardOptions(machine, run),
    ...["-drive", `if=none,id=root,${run.drive}`],
    ...["-netdev", ["user,id=net", ...run.network].join()],
    ...[...devices[provider] ?? defaultDevices, "virtio-rng-pci"].flatMap((device) => ["-device", device]),
    ...["-chardev", `${run.console},id=console,mux=on`, "-serial", "chardev:console"],
    ...isGraviton ? ["-device", "pci-serial,chardev=console"] : []
  ];
}
__name(hardwareCommand, "hardwareCommand");
function boardOptions(machine, { accelerated, variables }) {
  const isArm = machine.architecture === "arm64";
  const uefi = uefiFiles(machine);
  const processor = accelerated ? ["-accel", "kvm", "-cpu", "host", "-smp", "2"] : ["-accel", "tcg", "-cpu", isArm ? "cortex-a72" : "qemu64", "-icount", "shift=1"];
  return [
    // Without graphics, the BIOS and the boot loader write to the serial port.
    ...["-machine", isArm ? "virt,gic-version=max" : "q35,graphics=off", ...processor],
    ...machine.firmware === "secure-boot" && !isArm ? ["-global", "driver=cfi.pflash01,property=secure,value=on"] : [],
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

// src/qemu/tpm.ts
import { mkdir, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
var tpmTools = [tool("swtpm"), tool("swtpm_setup", "swtpm-tools")];
async function makeTpmDirectory({
  runId,
  journal,
  undo
}) {
  const path = join(tmpdir(), `bootstrap-vz-tpm-${runId}`);
  const forget = await journal.record({ kind: "scratch", path });
  undo.add(`remove ${path}`, () => removeTree(path).then(forget));
  await mkdir(path, { mode: 448 });
  return path;
}
__name(makeTpmDirectory, "makeTpmDirectory");
function withTpm(host, machine, run) {
  const serveIn = /* @__PURE__ */ __name(async (directory) => {
    const socket = join(directory, "socket");
    await host.exec(["swtpm_setup", "--tpm2", "--tpmstate", directory, "--pcr-banks", "sha256,sha384"]);
    const stop = new AbortController();
    const serve = [
      "swtpm",
      "socket",
      "--tpm2",
      "--tpmstate",
      `dir=${directory}`,
      "--ctrl",
      `type=unixio,path=${socket}`
    ];
    const serving = host.exec(serve, { signal: stop.signal });
    try {
      do
        await Promise.race([serving.then(() => Promise.reject(new Error("swtpm has ended"))), sleep(20)]);
      while (!await succeeds(stat(socket)));
      return await run([
        ...["-chardev", `socket,id=tpm,path=${optionValue(socket)}`, "-tpmdev", "emulator,id=tpm,chardev=tpm"],
        ...["-device", `${machine.architecture === "arm64" ? "tpm-tis-device" : "tpm-crb"},tpmdev=tpm`]
      ]);
    } finally {
      stop.abort();
      await serving.catch(() => {
      });
    }
  }, "serveIn");
  return withTemporaryDirectory("bootstrap-vz-tpm-", serveIn, machine.tpmDirectory);
}
__name(withTpm, "withTpm");

// src/qemu/setup.ts
async function withMachine(host, setup, { directory, console }, run) {
  const disk = join2(directory, "overlay.qcow2");
  const variables = join2(directory, "variables.fd");
  const size = setup.growTo ? [String(setup.growTo)] : [];
  await host.exec(["qemu-img", "create", "-q", "-f", "qcow2", "-F", setup.format, "-b", setup.disk, disk, ...size]);
  const uefi = uefiFiles(setup);
  if (uefi) await copyFile(setup.uefiVariables ?? uefi.variables, variables);
  const accelerated = await canAccelerate(setup);
  const metadata = await startMetadataMock(setup);
  try {
    const options = { disk, variables, console, accelerated, metadataRelay: metadata.relay, sshPort: setup.sshPort };
    const start = /* @__PURE__ */ __name((tpm) => run([...qemuCommand(setup, options), ...tpm, ...setup.moreOptions ?? []]), "start");
    return await (setup.hasTpm ? withTpm(host, setup, start) : start([]));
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
  guestNetwork,
  uefiFiles,
  machineTools,
  canAccelerate,
  optionValue,
  hardwareCommand,
  tpmTools,
  makeTpmDirectory,
  withMachine,
  diskFormat,
  freePort
};

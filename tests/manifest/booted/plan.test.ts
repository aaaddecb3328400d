import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { frameFilter, metadataAddresses, proxiesForGuest } from "../../../src/qemu/booted/network.ts";
import { taskBeforeShell } from "../../../src/worker/debug-shell.ts";
import { place } from "../../recipe/support.ts";
import { faultsOf, planOf, taskNames } from "../../support/plan.ts";
import { diskManifest } from "../tasks/manifests.ts";

const booted = { run: "true", booted: true };

test("booted steps follow all others and share one boot, which the services and the clean-up follow", async () => {
  const manifest = diskManifest({
    system: { scripts: [booted, "true"], services: { enable: ["app"] } },
    plugins: { ansible: { playbook: "site.yml", booted: true }, commands: { commands: [["true"]] } },
  });
  const order = [
    ...["run-scripts", "run-commands", "boot-image", "run-booted-playbook", "run-booted-scripts", "shut-down-image"],
    ...["configure-services", "scrub-image", "inspect-image"],
  ];
  const names = taskNames(await planOf(manifest, { workingDirectory: place({ "site.yml": "[]" }) }));
  expect(names.filter((name) => order.includes(name))).toEqual(order);
});

test("a shell opens after the shutdown, and not while the disk is the guest's", async () => {
  const plan = await planOf(diskManifest({ system: { scripts: [booted] } }));
  for (const after of ["boot-image", "run-booted-scripts"])
    expect(() => taskBeforeShell(plan, { after })).toThrow(/no system to enter/);
  expect(taskBeforeShell(plan, { after: "shut-down-image" }).name).toBe("shut-down-image");
});

test.each([
  [{ provider: { name: "docker" }, volume: undefined }, booted, /not built on a mounted disk/],
  [{}, { ...booted, cache: true }, /cannot have cache/],
  [{}, { ...booted, before_packages: true }, /cannot have before_packages/],
])("a step that cannot run booted is refused at planning: %#", async (changes, script, problem) => {
  const manifest = { ...diskManifest({ system: { scripts: [script] } }), ...changes };
  expect(await faultsOf(manifest)).toMatchObject([{ problem: expect.stringMatching(problem) }]);
});

function frameTo(address) {
  const packet = Buffer.alloc(64);
  packet.writeUInt32BE(60);
  packet.writeUInt16BE(0x0800, 16);
  packet.set(address.split(".").map(Number), 34);
  return packet;
}

test("frames to a metadata service are dropped, however the stream is cut", async () => {
  const [blocked, open] = [
    ["169.254.169.254", "169.254.170.2", "168.63.129.16", "192.0.2.9"],
    ["10.0.2.3", "192.0.2.8"],
  ];
  const sent = Buffer.concat([open[0], ...blocked, open[1]].map(frameTo));
  const filter = frameFilter(metadataAddresses({ AWS_EC2_METADATA_SERVICE_ENDPOINT: "http://192.0.2.9/" }));
  const passed = await buffer(Readable.from([...sent].map((byte) => Buffer.of(byte))).pipe(filter));
  expect(passed).toEqual(Buffer.concat(open.map(frameTo)));
});

test("the guest gets the host's proxy, also one on loopback, and nothing else of its environment", () => {
  expect(proxiesForGuest({ http_proxy: "http://127.0.0.1:3128", no_proxy: "localhost", HOME: "/root" })).toEqual({
    http_proxy: "http://10.0.2.2:3128",
    no_proxy: "localhost",
  });
});

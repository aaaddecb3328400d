import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { applyInstruction, baseConfig } from "../../../src/manifest/providers/docker/dockerfile.ts";
import { parseReference, qualified } from "../../../src/manifest/providers/docker/reference.ts";
import { contextOf, faultsOf, planOf, taskNames } from "../../support/plan.ts";
import { example } from "./examples.ts";

const text = (name) => readFileSync(example(name), "utf8");
const plan = (name, ...overrides) => planOf(text(name), { overrides });

test.each(["azure", "docker", "ec2-zfs", "gce", "kvm", "minimal-rootfs", "oracle", "virtualbox"])(
  "the %s example plans without a warning",
  async (name) => expect(await plan(name)).toMatchObject({ warnings: [], refusals: [] }),
);

test.each([
  ["gce", "provider.gce_project=own", "an image is created from an upload"],
  ["docker", "name=Debian:13", "Debian:13 is not an image name"],
  ["docker", "provider.dockerfile=[RUN make]", "RUN cannot be applied to a finished image"],
  ["docker", "provider.dockerfile=[EXPOSE 70000]", "70000 is not a port"],
  ["docker", "provider.dockerfile=[ENV a=1 b]", "b is not an assignment"],
])("%s refuses %s", async (name, override, problem) => {
  expect(await faultsOf(text(name), { overrides: [override] })).toMatchObject([
    { problem: expect.stringContaining(problem) },
  ]);
});

test("Oracle's Classic upload plans, but a build would refuse it", async () => {
  const { refusals } = await plan("oracle", "provider.container=images");
  expect(refusals).toMatchObject([{ problem: expect.stringContaining("Compute Classic") }]);
});

test.each([
  ["azure", ["provider.waagent.version=2.1.4"], "not version 2.1.4"],
  ["gce", ["volume.partitions.root.size=8200MiB"], "add up to 8200 MiB"],
  ["kvm", ["provider.console=virtual", "system.bootloader=none"], "cannot choose the kernel's console"],
])("%s says that it cannot follow %j", async (name, overrides, problem) => {
  const { warnings } = await plan(name, ...overrides);
  expect(warnings).toMatchObject([{ problem: expect.stringContaining(problem) }]);
});

test.each([
  ["gce", ["provider.gcs_destination=gs://bucket/"], "upload-gce-tarball"],
  ["docker", [], "load-into-docker"],
])("%s calls its client only when it publishes", async (name, overrides, task) => {
  const tasks = async (publish) => taskNames(await planOf(text(name), { overrides, options: { publish } }));
  expect(await tasks(true)).toContain(task);
  expect((await tasks(false)).filter((each) => /gcloud|upload|docker/.test(each))).toEqual([]);
});

test.each([
  [["CMD echo hi"], { Cmd: ["/bin/sh", "-c", "echo hi"] }],
  [['entrypoint ["a", "b c"]'], { Entrypoint: ["a", "b c"] }],
  [["ENV PATH=/opt A='$PATH' B=\"x y\"", "ENV PATH $PATH:/bin"], { Env: ["PATH=/opt:/bin", "A=$PATH", "B=x y"] }],
  [["WORKDIR /srv", `WORKDIR \${APP:-www}`], { WorkingDir: "/srv/www" }],
  [["EXPOSE 53/udp 80-81"], { ExposedPorts: { "53/udp": {}, "80/tcp": {}, "81/tcp": {} } }],
  [['VOLUME ["/a"]', "VOLUME /b"], { Volumes: { "/a": {}, "/b": {} } }],
  [['LABEL "a b"=c', "MAINTAINER Team"], { Labels: { "a b": "c", "org.opencontainers.image.authors": "Team" } }],
])("the dockerfile lines %j mean what they do to Docker", (lines, expected) => {
  expect(lines.reduce(applyInstruction, baseConfig({}))).toMatchObject(expected);
});

test.each([
  ["debian", "docker.io/library/debian:latest"],
  ["team/debian:13", "docker.io/team/debian:13"],
  ["localhost:5000/debian", "localhost:5000/debian:latest"],
])("the image name %s stands for %s", (name, expected) => expect(qualified(parseReference(name))).toBe(expected));

test.each([
  ["azure", ["plugins=null"], "nothing reports the machine as ready"],
  ["gce", ["plugins=null", "system.release=bullseye"], "nothing fetches SSH keys"],
  ["kvm", ["plugins.chef={assets: .}"], "only under a licence"],
])("%s with %j warns", async (name, overrides, problem) => {
  const { warnings } = await plan(name, ...overrides);
  expect(warnings.map((each) => each.problem)).toContainEqual(expect.stringContaining(problem));
});

test.each([
  ["azure", [], ["waagent", "azure-vm-utils", "chrony"], ["systemd-timesyncd"]],
  ["azure", ["system.release=noble"], ["walinuxagent"], ["waagent", "azure-vm-utils"]],
  ["azure", ["packages.install=[ntpsec]"], ["ntpsec"], ["chrony"]],
  ["gce", [], ["google-guest-agent", "google-compute-engine-oslogin", "systemd-timesyncd"], []],
  ["gce", ["packages.remove=[google-guest-agent]"], [], ["google-guest-agent", "google-compute-engine-oslogin"]],
  ["gce", ["packages.install=[google-guest-agent]"], ["google-compute-engine-oslogin"], []],
  ["oracle", [], ["systemd-timesyncd"], []],
  ["oracle", ["packages.install=[chrony]"], ["chrony"], ["systemd-timesyncd"]],
])("%s with %j installs %j, and not %j", async (name, overrides, wanted, unwanted) => {
  const { packages } = (await contextOf(text(name), { overrides })).image;
  expect([...wanted, ...unwanted].filter((each) => packages.includes(each))).toEqual(wanted);
});

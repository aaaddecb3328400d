import { describe, expect, test } from "vitest";
import { Refusal } from "../stand-ins/aws/index.ts";
import { build, runCli, startBuild, tryBuild } from "../support/cli.ts";
import { descendants, leftovers, nothing } from "../support/leftovers.ts";
import { held, withTrap } from "../support/tiny.ts";
import { useAws } from "./harness.ts";
import { changes, holdReply, manifests, waitedForReply } from "./sweep.ts";

function expectNothingLeft(aws, directory) {
  expect([aws.leftovers(), [...aws.cloud.parameters], leftovers(directory)]).toEqual([[], [], nothing]);
}

/** Signals the build once `moment` has come. SIGKILL goes to the worker, and is followed by a cleanup. */
async function interrupt(aws, { child, finished, directory }, signal, moment) {
  await Promise.race([moment, finished]);
  process.kill(signal === "SIGKILL" ? descendants(child.pid, "worker.js").at(-1) : child.pid, signal);
  const { status, stderr } = await finished;
  expect(status, stderr).toBe({ SIGINT: 130, SIGTERM: 143, SIGKILL: 1 }[signal]);
  if (signal === "SIGKILL") {
    expect(await runCli(["cleanup"], { directory })).toMatchObject({ status: 0 });
  } else {
    expect(stderr).not.toContain("could not");
    expect(stderr).not.toContain(waitedForReply);
  }
  expectNothingLeft(aws, directory);
}

describe.each(["attach", "direct"])("on the %s way", (way) => {
  const useWay = () => useAws({ onEc2: way === "attach" });

  test("the list of calls is complete", async () => {
    const aws = await useWay();
    await build(manifests[way]);
    const names = aws.calls.map(({ action }) => action.split(":").at(-1));
    expect([...new Set(names.filter((name) => !/^(Describe|Get|DryRun|metadata)/.test(name)))]).toEqual(changes[way]);
  });

  describe.each(changes[way])("nothing is left after %s", (name) => {
    test("is refused", async () => {
      const aws = await useWay();
      aws.intercept(`\\w+:${name}`, (_call, count) => count === 1 && new Refusal("Unsupported", "Not today"));
      const { status, stderr, directory } = await tryBuild(manifests[way]);
      expect([status, stderr]).toEqual([1, expect.stringMatching(`${name} failed in .*Not today`)]);
      expect(stderr).not.toContain("could not");
      expectNothingLeft(aws, directory);
    });

    test.each(["SIGINT", "SIGTERM", "SIGKILL"])("has had its effect and %s comes before the reply", async (signal) => {
      const aws = await useWay();
      const called = holdReply(aws, name);
      await interrupt(aws, startBuild(manifests[way]), signal, called);
    });
  });
});

describe("nothing is left of a mounted EBS volume after", () => {
  test("a failure, and the next build works", async () => {
    const aws = await useAws({ onEc2: true });
    const { result, directory } = await tryBuild(withTrap(manifests.attach, "fail"));
    expect(result.failure.task).toBe("trap");
    expectNothingLeft(aws, directory);
    await build(manifests.attach, { directory });
  });

  test.each(["SIGINT", "SIGTERM", "SIGKILL"])("%s", async (signal) => {
    const aws = await useAws({ onEc2: true });
    const running = startBuild(withTrap(manifests.attach, "hang"));
    await interrupt(aws, running, signal, running.shows(held));
  });
});

test("a failure after the last step of publishing takes all of it back", async () => {
  const aws = await useAws();
  const place = { phase: "image-registration", after: "point-parameters" };
  const { result, directory } = await tryBuild(withTrap(manifests.direct, "fail", place));
  expect([result.failure.task, result.amis]).toEqual(["trap", {}]);
  expectNothingLeft(aws, directory);
});

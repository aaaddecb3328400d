import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { tinyImage } from "../support/tiny.ts";
import { forbidsUserNamespaces, userHome } from "./user.ts";

test("a script that lacks a right is sent to root, and not to a booted step, which would be refused", async ({
  skip,
}) => {
  skip(Boolean(forbidsUserNamespaces), forbidsUserNamespaces || "");
  const system = { release: "trixie", scripts: ["#!/bin/sh\nmknod /node c 1 3"] };
  const { status, stderr } = await runCli(["--output-dir", "out", "image.yml"], userHome({ ...tinyImage(), system }));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/Operation not permitted\n.*fix: .*build as root/)]);
});

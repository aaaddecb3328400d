import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";

/** An ordinary user with no privilege at all. */
export const nobody = { uid: 65534, gid: 65534 };

/** Makes a user like a hosted runner's, with passwordless sudo and no way to log in. The caller must `remove` it. */
export function createRunnerAccount() {
  const name = `bvz-test-${randomBytes(4).toString("hex")}`;
  const sudoers = `/etc/sudoers.d/${name}`;
  execFileSync("useradd", ["--system", "--user-group", "--no-create-home", "--shell", "/usr/sbin/nologin", name]);
  writeFileSync(sudoers, `${name} ALL=(ALL) NOPASSWD: ALL\n`, { mode: 0o440 });
  const id = (option) => Number(execFileSync("id", [option, name], { encoding: "utf8" }));
  return {
    uid: id("--user"),
    gid: id("--group"),
    remove() {
      rmSync(sudoers);
      execFileSync("userdel", ["--force", name], { stdio: "ignore" });
    },
  };
}

import type { Argv } from "../../host/command.ts";
import type { Root } from "../../host/root.ts";
import type { Finding } from "./finding.ts";
import type { Sshd } from "./sshd.ts";

export function checkSshdSettings(root: Root, sshd: Sshd): Promise<Finding[]> {
  return complaintOf(root, sshd.testCommand, "sshd refuses its settings, and will not start");
}

export async function checkSshPorts(root: Root, sshd: Sshd): Promise<Finding[]> {
  const defaults = (await root.readIfExists("/etc/default/dropbear")) ?? "";
  const port = [...defaults.matchAll(/^\s*DROPBEAR_PORT=["']?(\d+)/gm)].at(-1)?.[1] ?? "22";
  const addresses = (await sshd.settingsFor("root"))?.get("listenaddress") ?? [];
  if (!addresses.some((address) => address.endsWith(`:${port}`))) return [];
  const problem = `ssh.service and dropbear.service both listen on port ${port}, so one of them will fail`;
  return [{ problem, fix: "disable one with system.services, or give it another port" }];
}

export async function checkSudoRules(root: Root): Promise<Finding[]> {
  if (!(await root.exists("/usr/sbin/visudo"))) return [];
  const findings = await complaintOf(root, ["visudo", "--check"], "sudo refuses its rules");
  for (const name of (await root.list("/etc/sudoers.d")).filter((each) => /\.(?!dpkg-)/.test(each))) {
    findings.push({ problem: `sudo ignores /etc/sudoers.d/${name}, because its name has a dot`, fix: "rename it" });
  }
  return findings;
}

/** What a program says when it refuses its own files. */
async function complaintOf(root: Root, checker: Argv, problem: string): Promise<Finding[]> {
  const { status, stdout } = await root.attempt(["sh", "-c", 'exec "$@" 2>&1', "sh", ...checker]);
  const said = stdout.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.endsWith("parsed OK"));
  return status === 0
    ? []
    : [{ problem: `${problem}: ${said.slice(0, 3).join("; ")}`, fix: "correct the file that it names" }];
}

const known = `add-mask add-matcher add-path debug echo endgroup error group notice remove-matcher save-state set-env
  set-output stop-commands warning`.split(/\s+/);

const escapes = { "%0D": "\r", "%0A": "\n", "%3A": ":", "%2C": ",", "%25": "%" };
const decode = (text, pattern) => text.replaceAll(pattern, (code) => escapes[code]);

/** A runner takes `::name::` after leading white space, and else the older `##[name]` anywhere in a line. */
function parse(line, names) {
  const current = /^::(\S+?)(?: (.*?))?::(.*)$/s.exec(line.trimStart());
  const older = /##\[([^\] ]+)(?: ([^\]]*))?\](.*)$/s.exec(line);
  const match = [current, older].find((each) => each && names.includes(each[1].toLowerCase()));
  if (!match) return undefined;
  const [, name, properties = "", data] = match;
  const pairs = [...properties.matchAll(/(\w+)=([^,;]*)/g)];
  return {
    name: name.toLowerCase(),
    properties: Object.fromEntries(pairs.map(([, key, value]) => [key, decode(value, /%(0D|0A|3A|2C|25)/g)])),
    data: decode(data, /%(0D|0A|25)/g),
  };
}

/** Reads a step's output as a runner does. Masks are noted and not applied, so that a test sees what was printed. */
export class StepLog {
  /** Every command that the runner would have obeyed. */
  commands = [];
  /** All other lines. */
  lines = [];
  #resumeToken;

  take(line) {
    const command = parse(line, this.#resumeToken ? [this.#resumeToken] : known);
    if (!command) {
      this.lines.push(line);
    } else if (this.#resumeToken) {
      this.#resumeToken = undefined;
    } else {
      if (command.name === "stop-commands") this.#resumeToken = command.data.toLowerCase();
      this.commands.push(command);
    }
  }

  get text() {
    return this.lines.join("\n");
  }

  /** The end of the log with its errors, for a test that fails. */
  get story() {
    return [...this.lines.slice(-40), ...this.all("error")].join("\n");
  }

  /** The data of each command with this name. */
  all(name) {
    return this.commands.filter((command) => command.name === name).map(({ data }) => data);
  }

  get annotations() {
    return this.commands
      .filter(({ name }) => ["error", "warning", "notice"].includes(name))
      .map(({ name, properties, data }) => ({ level: name, ...properties, message: data }));
  }
}

/** The values in a `GITHUB_OUTPUT` or `GITHUB_STATE` file. The last of each name wins. */
export function parseValues(text) {
  const values = {};
  const lines = text.split("\n");
  for (let line = lines.shift(); line !== undefined; line = lines.shift()) {
    if (line === "") continue;
    const [, name, operator, rest] = /^(.+?)(=|<<)(.*)$/.exec(line) ?? [];
    const end = lines.indexOf(rest);
    if (!name || (operator === "<<" && end < 0)) throw new Error(`the runner would refuse this line: ${line}`);
    values[name] =
      operator === "="
        ? rest
        : lines
            .splice(0, end + 1)
            .slice(0, -1)
            .join("\n");
  }
  return values;
}

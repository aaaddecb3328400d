// Writes the README's picture: the review that the command prints for a change to examples/family.
// Usage: node scripts/picture.js [--cli dist/cli.js] [--out docs/review.svg]
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";

const project = resolve(import.meta.dirname, "..");
const { values } = parseArgs({
  options: {
    cli: { type: "string", default: join(project, "dist/cli.js") },
    out: { type: "string", default: join(project, "docs/review.svg") },
  },
});

const reviewArguments = ["--base", "main", "images.yml"];
const edits = [
  ["images.yml", '"222222222222"', '"333333333333"'],
  ["images.yml", "[nginx]", "[nginx, certbot]"],
];

function reviewIn(cwd) {
  const run = (program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8" });
  cpSync(join(project, "examples/family"), cwd, { recursive: true });
  run("git", "init", "--quiet", "--initial-branch", "main");
  run("git", "add", ".");
  run("git", "-c", "user.name=example", "-c", "user.email=example@example.org", "commit", "--message", "Add images");
  for (const [name, before, after] of edits) {
    const file = join(cwd, name);
    writeFileSync(file, readFileSync(file, "utf8").replace(before, after));
  }
  return run(process.execPath, resolve(values.cli), ...reviewArguments);
}

const [width, margin, lineHeight, titleHeight] = [760, 20, 22, 40];
const changeColours = { "+": ["#116329", "#dafbe1"], "-": ["#82071e", "#ffebe9"], "~": ["#7d4e00", "#fff8c5"] };

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const textAt = (y, colour, text) => `<text x="${margin}" y="${y}" fill="${colour}">${escaped(text)}</text>`;

function row(line, index) {
  const top = titleHeight + margin / 2 + index * lineHeight;
  const [colour = "#1f2328", background] = changeColours[line[0]] ?? [];
  const band = `<rect x="1" y="${top}" width="${width - 2}" height="${lineHeight}" fill="${background}"/>`;
  return [background && band, line && textAt(top + 16, colour, line)];
}

function picture(title, lines) {
  const height = titleHeight + margin + lines.length * lineHeight;
  const font = 'font-family="ui-monospace, Menlo, Consolas, monospace" font-size="14" xml:space="preserve"';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" ${font}>`,
    `<title>${escaped(title)}</title>`,
    `<rect x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="6" fill="#fff" stroke="#d1d9e0"/>`,
    `<path d="M0 ${titleHeight}H${width}" stroke="#d1d9e0"/>`,
    textAt(25, "#59636e", title),
    ...lines.flatMap(row).filter(Boolean),
    "</svg>\n",
  ].join("\n");
}

const directory = mkdtempSync(join(tmpdir(), "bootstrap-vz-picture-"));
try {
  const lines = reviewIn(directory).trimEnd().split("\n");
  writeFileSync(values.out, picture(`$ bootstrap-vz ${reviewArguments.join(" ")}`, lines));
} finally {
  rmSync(directory, { recursive: true });
}

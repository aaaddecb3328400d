import { readFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { projectDirectory } from "./paths.ts";

const codeBlock = /^```(\w*)\n(.*?)^```$/gms;

/** The README and each page below docs/, with the text outside its code blocks as `prose`. */
export const pages = globSync(["README.md", "docs/**/*.md"], { cwd: projectDirectory }).map((path) => {
  const text = readFileSync(join(projectDirectory, path), "utf8");
  return { path, text, prose: text.replace(codeBlock, "") };
});

/** The manual's code blocks in this language, each as `["page:line", text]`. */
export function blocksOf(language) {
  return pages.flatMap(({ path, text }) =>
    [...text.matchAll(codeBlock)]
      .filter((match) => match[1] === language)
      .map((match) => [`${path}:${text.slice(0, match.index).split("\n").length}`, match[2]]),
  );
}

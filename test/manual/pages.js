import { readdirSync, readFileSync } from "node:fs";

export const pages = [
  "README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

export const textOf = (page) => readFileSync(page, "utf8");

export function blocksOf(page, language) {
  const blocks = [...textOf(page).matchAll(/^```(\w*)\n(.*?)^```/gms)];
  return blocks.filter(([, own]) => own === language).map(([, , text]) => text);
}

export const modelsOf = (page) => textOf(page).match(/^model .*?^}/gms) ?? [];

/** What follows `trellis` on each line of the page's shell blocks, with a `for` loop written out. */
export function commandsOf(page) {
  return blocksOf(page, "sh")
    .flatMap((block) => block.split("\n"))
    .flatMap((line) => {
      const [, name, values, body] = /^for (\w+) in (.*); do (.*); done$/.exec(line) ?? [];
      return name ? values.split(" ").map((value) => body.replaceAll(`$${name}`, value)) : line;
    })
    .flatMap((line) => /^(?:npx )?trellis (.*?)\s*(#.*)?$/.exec(line)?.[1] ?? []);
}

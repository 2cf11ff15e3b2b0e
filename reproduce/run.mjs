import { existsSync, readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import * as trellis from "../dist/node.js";

// A card is a module here whose default export yields its claims as { claim, ours, holds }.
const cards = readdirSync(new URL(".", import.meta.url))
  .filter(
    (file) =>
      file.endsWith(".mjs") && existsSync(new URL(`../src/stdlib/models/${file.slice(0, -4)}`, import.meta.url)),
  )
  .map((file) => file.slice(0, -4));

function stop(message) {
  console.error(`${message}\nusage: npm run reproduce -- CARD [--data DIR]\ncards: ${cards.join(", ")}`);
  process.exit(2);
}

function parsed() {
  try {
    return parseArgs({ options: { data: { type: "string" } }, allowPositionals: true });
  } catch (problem) {
    return stop(problem.message);
  }
}

const { values, positionals } = parsed();
const [card] = positionals;
if (positionals.length !== 1 || !cards.includes(card))
  stop(card ? `there is no card ${positionals.join(" ")}` : "name a card");
// npm runs scripts from the package's root, and says where it was called from.
const data = values.data && resolve(process.env.INIT_CWD ?? ".", values.data);
if (data && !existsSync(data)) stop(`there is no folder ${data}`);

const model = (name) => readFileSync(new URL(`../src/stdlib/models/${card}/${name}.trl`, import.meta.url), "utf8");
const { default: claims } = await import(`./${card}.mjs`);
const counts = { holds: 0, "does not hold": 0, skipped: 0 };
for await (const { claim, ours, holds } of claims({ trellis, data, model })) {
  const verdict = holds === undefined ? "skipped" : holds ? "holds" : "does not hold";
  counts[verdict]++;
  console.log(`claim:   ${claim}\nours:    ${ours}\nverdict: ${verdict}\n`);
}
console.log(
  Object.entries(counts)
    .map(([verdict, count]) => `${verdict}: ${count}`)
    .join(", "),
);

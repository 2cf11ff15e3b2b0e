import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../cli/run.js";
import { commandsOf } from "./pages.js";

const page = readFileSync("docs/tutorial.md", "utf8");
const files = [...page.matchAll(/Save this as `(\S+)`:\n\n```\n(.*?)```/gs)].map(([, name, text]) => [name, text]);
const { call, get } = workspace({
  ...Object.fromEntries(files),
  "weather.csv": readFileSync("examples/seattle-weather.csv"),
});

test("the tutorial's commands run, and give the figures that it quotes", async () => {
  const results = [];
  for (const line of commandsOf("docs/tutorial.md")) results.push(await call(line));
  expect(results.map(({ status }) => status)).toEqual(new Array(8).fill(0));
  const [two, memory] = ["two.json", "memory.json"].map((name) => JSON.parse(get(name)).params);
  expect(page).toContain(`the means as ${two["temp_max.mean"].map((mean) => mean.toFixed(2)).join(" and ")}`);
  expect(page).toContain(`\`carry\` is ${memory.carry.toFixed(2)}`);
  expect(results[3].stdout).toMatch(/^two\.json .* 465\.\d+$/m);
  expect(results[4].stdout).toMatch(/autocorrelation +0\.923 .* 0\.671 .*\*$/m);
  expect(results[6].stdout).not.toMatch(/\*$/m);
  expect(get("memory.html")).toContain("Memory");
});

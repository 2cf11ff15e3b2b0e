import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { messagesOf } from "./helpers.js";

const modelsIn = (path) => readFileSync(path, "utf8").match(/^model .*?^}/gms) ?? [];
const pages = ["README.md", ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []))];

test("the language reference has its models", () => {
  expect(modelsIn("docs/language.md")).toHaveLength(5);
});

test.each(pages.filter((page) => modelsIn(page).length > 0))("the models in %s compile without a warning", (page) => {
  expect(
    modelsIn(page)
      .map((source) => messagesOf(source))
      .join(""),
  ).toBe("");
});

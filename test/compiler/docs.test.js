import { expect, test } from "vitest";
import { modelsOf, pages } from "../manual/pages.js";
import { messagesOf } from "./helpers.js";

test("the language reference has its models", () => {
  expect(modelsOf("docs/language.md")).toHaveLength(5);
});

test.each(pages.filter((page) => modelsOf(page).length > 0))("the models in %s compile without a warning", (page) => {
  expect(
    modelsOf(page)
      .map((source) => messagesOf(source))
      .join(""),
  ).toBe("");
});

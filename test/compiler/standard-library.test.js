import { expect, test } from "vitest";
import { standardLibraryPage } from "./standard-library.js";

test("docs/standard-library.md is up to date", async () => {
  const page = standardLibraryPage();
  expect(page).not.toMatch(/undefined|\[object/);
  await expect(page).toMatchFileSnapshot("../../docs/standard-library.md");
});

import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { stages } from "../../src/stdlib/stages.js";
import { programOf } from "../support/programs.js";
import { browserPath } from "./browser.js";
import { usePlayground } from "./page.js";

const examples = JSON.parse(readFileSync("examples/gallery.json", "utf8"));
const open = usePlayground();

test("the gallery has every example model, engine and method", () => {
  const programs = examples.map(({ model }) => programOf(readFileSync(model, "utf8")));
  const methods = examples.flatMap(({ method }, i) => method ?? programs[i].plan.schedule.map((stage) => stage.method));
  const files = readdirSync("examples").flatMap((name) => (name.endsWith(".trl") ? `examples/${name}` : []));
  expect(examples.map(({ model }) => model)).toEqual(expect.arrayContaining(files));
  expect(new Set(methods)).toEqual(new Set(stages.map(({ name }) => name)));
  expect(programs.map(({ engine }) => engine.constructor.name)).toEqual(
    expect.arrayContaining(["ChainEngine", "GaussianEngine", "LatticeEngine", "SwitchingEngine", "NetEngine"]),
  );
});

test.skipIf(!browserPath)(
  "every example fits without a warning, and shows each of its views",
  { timeout: 900_000 },
  async () => {
    const user = await open();
    const { page } = user;
    for (const { title, model, view } of examples.toReversed()) {
      await user.status("fitted");
      await user.press("Examples");
      // A quick fit may begin and end between two looks at the page, so the page itself notes that it began.
      await page.locator(".status").evaluate((status) => {
        delete status.dataset.begun;
        const observer = new MutationObserver(() => {
          if (status.dataset.state === "fitted") return;
          status.dataset.begun = "";
          observer.disconnect();
        });
        observer.observe(status, { attributeFilter: ["data-state"] });
      });
      await page.getByRole("button", { name: title }).first().click();
      const name = /^model (\S+)/m.exec(readFileSync(model, "utf8"))[1];
      await page.locator(".status[data-begun]").waitFor();
      await page.locator('.status:is([data-state="fitted"], [data-state="failed"])').waitFor();
      // A switching model always says that its result is approximate.
      const problems = page.locator(".problem", { hasNotText: "warning[approximate]" });
      expect.soft(await problems.allInnerTexts(), title).toEqual([]);
      await user.view();
      expect.soft(await user.text(), title).toContain(name);
      if (view)
        expect.soft(await page.getByRole("tab", { selected: true }).getAttribute("data-view"), title).toBe(view);
      for (const tab of await page.getByRole("tab").allInnerTexts()) {
        const body = await user.view(tab);
        expect.soft(await body.locator(".problem").allInnerTexts(), `${title}: ${tab}`).toEqual([]);
        expect.soft(await body.locator("canvas, svg, table, pre").count(), `${title}: ${tab}`).toBeGreaterThan(0);
      }
    }
  },
);

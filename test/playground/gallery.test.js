import { readdirSync, readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { examples, workOf } from "../../src/playground/gallery.js";
import { Service } from "../../src/playground/worker/service.js";
import { PAGE_SCRIPT, PAGE_STYLE } from "../../src/report/page/bundle.generated.js";
import { packViews } from "../../src/report/views/packing.js";
import { stages } from "../../src/stdlib/stages.js";
import { programOf } from "../support/programs.js";
import { browserPath, launchBrowser } from "./browser.js";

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

/** What a worker runs, in this thread. */
function serviceFor({ source, files, method, seed }) {
  const service = new Service();
  service.setFiles(files);
  service.setModel(source, method, seed, false);
  return service;
}

const flat = (blocks) => blocks.flatMap((block) => (block.kind === "row" ? flat(block.blocks) : block));

/** Blocks of one look are drawn by the same code. */
function lookOf({ kind, panels = [], series = [], columnNames = [], categories, ids = [] }) {
  const parts = [
    ...panels.map(({ kind, lines, shading, states }) => [
      kind,
      lines?.some(({ band }) => band),
      (shading ?? states)?.firsts !== undefined,
    ]),
    ...series.map(({ style }) => style),
  ];
  return [
    kind,
    columnNames.length > 12,
    categories !== undefined,
    ids.length > 1,
    ...new Set(parts.map(String)),
  ].join();
}

const byLook = new Map();

test.each(examples)("$title fits without a warning, and has each of its views", async (example) => {
  const service = serviceFor(await workOf(example, { call: (work, request) => request(serviceFor(work)) }));
  expect(service.inspect().problems).toEqual([]);
  const { text, warnings } = await service.runFit(() => {});
  // A switching model always says that its result is approximate.
  expect(warnings.filter((warning) => !warning.includes("warning[approximate]"))).toEqual([]);
  service.setFit(text);
  const ids = service.views().map(({ id }) => id);
  expect(ids).toContain(example.view ?? "plan");
  for (const id of ids) {
    const view = service.view(id);
    expect(isDeepStrictEqual(structuredClone(view), view), `${id} is plain data`).toBe(true);
    const drawn = flat(view.blocks).filter(({ kind }) => kind !== "note");
    expect(drawn, id).not.toEqual([]);
    for (const block of drawn) byLook.set(lookOf(block), { caption: `${example.title}: ${id}`, blocks: [block] });
  }
});

test.skipIf(!browserPath)("a browser draws each look that those views have", async () => {
  const views = [...byLook.values()].map((view, i) => ({ ...view, id: `view${i}` }));
  expect(views.length).toBeGreaterThan(15);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (problem) => faults.push(problem.stack));
  await page.setContent(`<style>${PAGE_STYLE}</style>
    ${views.map(({ id }) => `<section id="${id}"><div></div></section>`).join("")}
    <script type="application/json" id="views">${packViews(views)}</script><script>${PAGE_SCRIPT}</script>`);
  const blank = await page.evaluate(async () => {
    // Plots take their size, and then draw, once they are laid out.
    for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
    const isInked = (canvas) =>
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
    const isDrawn = (view) =>
      view.querySelector("canvas, svg, table, pre") && [...view.querySelectorAll("canvas")].every(isInked);
    return [...document.querySelectorAll("section")]
      .filter((view) => !isDrawn(view))
      .map(({ textContent }) => textContent);
  });
  expect([...faults, ...blank]).toEqual([]);
});

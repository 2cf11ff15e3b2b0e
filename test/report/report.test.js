import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { reportOf } from "../../src/api/report.js";
import { viewOf, viewsOf } from "../../src/api/views.js";
import { printable } from "../../src/report/factor-diagram.js";
import { factorGraphSvg } from "../../src/report/factor-svg.js";
import { unpackViews } from "../../src/report/views/packing.js";
import { ODD, oddGraph } from "../emit/graphs.js";
import { browserPath, launchBrowser } from "../playground/browser.js";
import { COUNTS, counts, fitWithMarkup, MARKUP } from "./fits.js";

const folder = mkdtempSync(join(tmpdir(), "trellis-report-"));
const browser = browserPath && (await launchBrowser());
afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

const viewsIn = (page) => unpackViews(/id="views">(.*?)<\/script>/s.exec(page)[1]);
const { fitted, data } = await fitWithMarkup();

test("`fit --report` writes the summary and the views", () => {
  const path = join(folder, "nile.html");
  execFileSync(process.execPath, [
    "dist/trellis.js",
    "fit",
    "examples/nile.trl",
    "examples/nile.csv",
    "--report",
    path,
  ]);
  const page = readFileSync(path, "utf8");
  expect(page).toContain("Nile, fitted by");
  expect(viewsIn(page)[0].blocks[0].panels[0].lines[0].values[0]).toBe(1120);
});

test("the page holds each view whole, whatever the names", () => {
  const page = reportOf(fitted, data);
  expect(viewsIn(page)).toEqual(viewsOf(fitted, data).map(({ id }) => viewOf(fitted, data, id)));
  expect(page).not.toMatch(/<img|<!--/);
});

test("a view that fails becomes a note", async () => {
  const views = viewsIn(reportOf(await compile(COUNTS).fit(counts), { other: [1] }));
  expect(views[0].blocks).toEqual([{ kind: "note", text: expect.stringContaining("could not be made") }]);
  expect(views.find(({ id }) => id === "objective").blocks[0].kind).toBe("chart");
});

test("long data is cut, with a note", async () => {
  const long = { y: Float64Array.from({ length: 210_000 }, (_, t) => Math.sin(t)) };
  const model = compile("model M { data y: real\n emit y ~ Normal() }");
  const [note, { offsets, panels }] = viewsIn(reportOf(await model.fit({ y: [0, 1, 3] }), long))[0].blocks;
  expect(note.text).toBe("This shows the first 200,000 of 210,000 frames.");
  expect([offsets, panels[0].lines[0].values.length]).toEqual([[0, 200_000], 200_000]);
}, 30_000);

test.skipIf(!browserPath)(
  "the report draws, zooms and keeps names as text, offline at 390 px",
  async () => {
    const path = join(folder, "markup.html");
    writeFileSync(path, reportOf(fitted, data));

    const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
    const events = [];
    for (const kind of ["pageerror", "console", "dialog"]) page.on(kind, (event) => events.push(String(event)));
    page.on("request", (request) => events.push(request.url()));
    await page.goto(pathToFileURL(path).href);

    for (const { id } of viewsOf(fitted, data))
      expect(await page.locator(`#${id} :is(canvas, svg, table, pre)`).count(), id).toBeGreaterThan(0);
    expect(await page.locator("img, main script").count()).toBe(0);
    expect(await page.locator("#decoded").innerText()).toContain(MARKUP[0]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);

    const [panels, plots] = [page.locator("#decoded .view-time"), page.locator("#decoded .u-over")];
    const frames = async () => (await panels.getAttribute("data-frames")).split("-").map(Number);
    const lastPanel = () =>
      panels
        .locator("canvas")
        .last()
        .evaluate((canvas) => canvas.toDataURL());
    await plots.first().hover({ position: { x: 20, y: 10 } });
    await expect
      .poll(() => panels.locator(".view-readout").last().textContent())
      .toContain(`sequence ${MARKUP[0]}, t = `);
    const [whole, { x, y, width }] = [await lastPanel(), await plots.first().boundingBox()];
    await page.mouse.move(x + width / 4, y + 10);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 10, { steps: 3 });
    await page.mouse.up();
    expect(await frames()).toEqual([expect.closeTo(100, -1), expect.closeTo(200, -1)]);
    expect(await lastPanel()).not.toBe(whole);
    await plots.first().dblclick();
    expect(await frames()).toEqual([0, 400]);
    await panels.press("+");
    await panels.press("ArrowRight");
    expect(await frames()).toEqual([150, 350]);
    await panels.getByRole("button", { name: "Reset" }).click();
    expect(await lastPanel()).toBe(whole);
    await plots.first().hover();
    await page.keyboard.down("Control");
    await page.mouse.wheel(0, -100);
    await expect.poll(async () => (await frames())[0]).toBeGreaterThan(0);
    await page.keyboard.up("Control");
    await panels.press("0");
    await page.emulateMedia({ colorScheme: "dark" });
    await expect.poll(lastPanel).not.toBe(whole);
    expect(events).toEqual([pathToFileURL(path).href]);
  },
  60_000,
);

test.skipIf(!browserPath)(
  "names stay text in SVG, which takes a page's colours and leaves the page alone",
  async () => {
    const page = await browser.newPage();
    await page.setContent('<body style="color: rgb(1, 2, 3); --accent: rgb(4, 5, 6)"><p class="quiet halo">');
    const found = await page.evaluate((text) => {
      const parsed = new DOMParser().parseFromString(text, "image/svg+xml");
      const style = (selector) => getComputedStyle(document.querySelector(selector));
      document.body.insertAdjacentHTML("beforeend", text);
      return {
        tags: [...new Set([...parsed.querySelectorAll("*")].map(({ tagName }) => tagName))].sort().join(" "),
        texts: [...parsed.querySelectorAll("text")].map(({ textContent }) => textContent),
        colours: [
          style(".factor rect").fill,
          style(".hidden rect").stroke,
          style("p").stroke,
          style("svg").colorScheme,
        ],
      };
    }, factorGraphSvg(oddGraph()));
    expect(found.tags).toBe("desc g path polygon rect style svg text title");
    expect(found.texts).toContain(`wind${printable(ODD)}`);
    expect(found.colours).toEqual(["rgb(1, 2, 3)", "rgb(4, 5, 6)", "none", "normal"]);
  },
);

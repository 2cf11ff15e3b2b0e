import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../../src/api/index.js";
import { readImport } from "../../src/cli/files.js";
import { dotOf } from "../../src/report/dot.js";
import { diagramOf, printable } from "../../src/report/factor-diagram.js";
import { factorGraphSvg } from "../../src/report/factor-graph.js";
import { browserPath, launchBrowser } from "../playground/browser.js";

const graphOf = (file) => JSON.parse(compile(readFileSync(file, "utf8"), { file, readImport }).emit("ir"));

const ODD = '</text><script>"\'&amp;\\"];\u0000\n\u202e\ud800]]>';
/** No model file can give these names, but a fit file can. */
const oddGraph = () =>
  JSON.parse(
    JSON.stringify(graphOf("examples/spells.trl")).replace(
      /"(spell|wind|Spells)\b/g,
      (name) => name + JSON.stringify(ODD).slice(1, -1),
    ),
  );

test("plates nest, and a lag is marked on its edge", () => {
  const { nodes, edges, plates } = diagramOf(graphOf("examples/spells.trl"));
  const node = (name) => nodes.find(({ lines }) => lines[0] === name);
  const platesOf = ({ plate }) =>
    plates.filter(({ id }) => id === plate).flatMap((own) => [own.label, ...platesOf(own)]);
  expect(platesOf(node("wind"))).toEqual(["each frame", "each spell segment", "each sequence"]);
  expect(platesOf(node("duration"))).toEqual(["each spell segment", "each sequence"]);
  expect(platesOf(node("spell.trans"))).toEqual([]);
  expect(edges.filter(({ label }) => label)).toMatchObject([{ from: node("spell").id, label: "t−1" }]);
});

test("every example and standard model has a picture", () => {
  const files = ["examples", "src/stdlib/models"]
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`))
    .filter((file) => file.endsWith(".trl") && /^model /m.test(readFileSync(file, "utf8")));
  expect(files.length).toBeGreaterThan(40);
  for (const file of files) {
    const graph = graphOf(file);
    const svg = factorGraphSvg(graph);
    expect(svg, file).not.toMatch(/NaN|undefined|Infinity/);
    expect(svg.match(/class="hidden"/g)?.length ?? 0, file).toBeGreaterThanOrEqual(graph.variables.length);
  }
});

test("names stay text in DOT", () => {
  const strings = /"(?:[^"\\\n]|\\.)*"/g;
  const [odd, plain] = [dotOf(oddGraph()), dotOf(graphOf("examples/spells.trl"))];
  expect(odd.replace(strings, '""')).toBe(plain.replace(strings, '""'));
  const labels = odd.match(strings).map((text) => JSON.parse(text).replaceAll("&amp;", "&"));
  expect(labels).toContain(`wind${printable(ODD)}`);
});

test.skipIf(!browserPath)(
  "names stay text in SVG, which takes a page's colours and leaves the page alone",
  async () => {
    const browser = await launchBrowser();
    try {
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
    } finally {
      await browser.close();
    }
  },
);

import "uplot/dist/uPlot.min.css";
import "./views.css";
import type { Block, View } from "../views/view.js";
import { chartFigure } from "./chart.js";
import { presentTheme } from "./colours.js";
import { diagramFigure } from "./diagram.js";
import { element } from "./dom.js";
import type { Surface } from "./plot.js";
import { matrixFigure, scrolling, tableFigure } from "./tables.js";
import { TimePanels } from "./time-block.js";

const LEAST_SCALE = 0.7;

function renderBlock(block: Block, surface: Surface): HTMLElement {
  switch (block.kind) {
    case "time":
      return new TimePanels(block, surface).root;
    case "chart":
      return chartFigure(block, surface);
    case "table":
      return tableFigure(block);
    case "matrix":
      return matrixFigure(block, surface);
    case "diagram":
      return diagramFigure(block);
    case "row":
      return element("div", { class: "view-row" }, ...block.blocks.map((own) => renderBlock(own, surface)));
    case "note":
      return element("p", { class: "view-note" }, block.text);
    case "code":
      return scrolling("Text", element("pre", {}, block.text));
    case "svg": {
      const picture = element("div", { class: "view-svg" });
      picture.innerHTML = block.text;
      // It shrinks while its text can be read, and then scrolls.
      picture.style.minWidth = `${LEAST_SCALE * (picture.querySelector("svg")?.viewBox.baseVal.width ?? 0)}px`;
      return scrolling("Diagram", picture);
    }
  }
}

/** Draws a view into an empty element, in the page's present theme. Returns the function that releases it. */
export function renderView({ caption, blocks }: View, holder: HTMLElement): () => void {
  const surface: Surface = { theme: presentTheme(), releases: [] };
  const parts = blocks.map((block) => renderBlock(block, surface));
  const root = element("div", { class: "view" }, element("p", { class: "view-note" }, caption), ...parts);
  holder.append(root);
  return () => {
    for (const release of surface.releases.splice(0)) release();
    root.remove();
  };
}

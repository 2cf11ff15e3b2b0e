import type { Matrix, Table } from "../views/view.js";
import { faded, heatImage } from "./colours.js";
import { element } from "./dom.js";
import { drawCells, figureOf, type Key, nameAxis, plotFigure, type Surface, shortNumber } from "./plot.js";

/** A larger matrix is drawn without its numbers. */
const MOST_WRITTEN = 12;

export const scrolling = (label: string, content: Node): HTMLElement =>
  element("div", { class: "view-scroll", tabindex: "0", role: "group", "aria-label": label }, content);

export function tableFigure({ title, header, rows, nameColumns }: Table): HTMLElement {
  const cell = (text: string, column: number, scope: "col" | "row"): HTMLElement => {
    if (column < nameColumns) return element("th", { scope, class: "view-name" }, text);
    return scope === "col" ? element("th", { scope }, text) : element("td", {}, text);
  };
  const line = (texts: string[], scope: "col" | "row"): HTMLElement =>
    element("tr", {}, ...texts.map((text, column) => cell(text, column, scope)));
  const body = element("tbody", {}, ...rows.map((row) => line(row, "row")));
  const figure = figureOf(
    title,
    [],
    scrolling(title, element("table", {}, element("thead", {}, line(header, "col")), body)),
  );
  figure.classList.add("view-table");
  return figure;
}

export function matrixFigure(matrix: Matrix, surface: Surface): HTMLElement {
  const [{ title, rowLabel, columnLabel, rowNames, columnNames, values }, { theme }] = [matrix, surface];
  const totals = values.map((row) => row.reduce((a, b) => a + b, 0));
  // The root makes rare cells visible.
  const levelAt = (column: number, row: number): number => Math.sqrt(values[row][column] / totals[row]) || 0;
  if (columnNames.length <= MOST_WRITTEN) {
    const written = (value: number): string => (Number.isInteger(value) ? String(value) : value.toFixed(3));
    const rows = values.map((row, r) => [rowNames[r], ...row.map(written)]);
    const header = [`${columnLabel} →\n${rowLabel} ↓`, ...columnNames];
    const figure = tableFigure({ kind: "table", title, header, rows, nameColumns: 1 });
    figure.classList.add("view-matrix");
    for (const [i, cell] of [...figure.querySelectorAll("td")].entries())
      cell.style.background = faded(
        theme.accent,
        0.5 * levelAt(i % columnNames.length, Math.floor(i / columnNames.length)),
      );
    return figure;
  }
  const [columns, rows] = [columnNames.length, rowNames.length];
  const image = heatImage(theme, [columns, rows], levelAt);
  const within = (at: number, count: number): number => Math.max(0, Math.min(count - 1, Math.round(at)));
  return plotFigure(surface, {
    title,
    keys: [0.04, 0.25, 1].map((share): Key => [`${100 * share}% of its row`, faded(theme.accent, Math.sqrt(share))]),
    data: [
      [0, columns - 1],
      [0, rows - 1],
    ],
    options: {
      height: 440,
      cursor: { y: true },
      scales: { x: { time: false, range: [-0.5, columns - 0.5] }, y: { dir: -1, range: [-0.5, rows - 0.5] } },
      axes: [
        nameAxis(theme, columnNames, false, { size: 22, label: columnLabel, labelSize: 16 }),
        nameAxis(theme, rowNames, true, { size: 58, label: rowLabel, labelSize: 14 }),
      ],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [(plot) => drawCells(plot, image, -0.5, columns - 0.5)] },
    },
    readout(x, y) {
      const [column, row] = [within(x, columns), within(y, rows)];
      return `${rowLabel} ${rowNames[row]}, ${columnLabel} ${columnNames[column]}: ${shortNumber(values[row][column], 3)}`;
    },
  }).figure;
}

import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { element } from "../../report/page/dom.js";
import { onThemeChange } from "./theme.js";

const SIZE = { width: 190, height: 46 };

/** The objective by iteration, as a small curve without axes. */
export function objectiveCurve(): { holder: HTMLElement; show(trace: number[]): void } {
  const holder = element("div", {
    class: "curve",
    role: "img",
    "aria-label": "The objective by iteration",
    title: "The objective by iteration",
  });
  const stroke = (): string => getComputedStyle(holder).color;
  const plot = new uPlot(
    {
      ...SIZE,
      padding: [3, 3, 3, 3],
      cursor: { show: false },
      legend: { show: false },
      scales: { x: { time: false }, y: { range: (_, low, high) => (high > low ? [low, high] : [low - 1, low + 1]) } },
      axes: [{ show: false }, { show: false }],
      series: [{}, { stroke, width: 2, points: { show: false } }],
    },
    [[], []],
    holder,
  );
  onThemeChange(() => plot.redraw());
  return { holder, show: (trace) => plot.setData([[...trace.keys()], trace]) };
}

import type uPlot from "uplot";
import type { TimeBlock } from "../views/view.js";
import { faded } from "./colours.js";
import type { Span } from "./decimation.js";
import { element } from "./dom.js";
import { paintMarks } from "./painters.js";
import { type Look, lookOf } from "./panels.js";
import { axisOf, plotFigure, type Surface, WHOLE_STEPS, Y_AXIS_WIDTH } from "./plot.js";

const FEWEST_FRAMES = 4;
const X_AXIS_HEIGHT = 36;
const GAP = 8;
/** With room to spare between the labels of an axis. */
const CHARACTER_WIDTH = 9;
const HINT = "Drag to zoom, or Ctrl and the wheel. Keys: + − ← → 0";

/** A block keeps its zoom when it is drawn again, as for another theme. */
const zooms = new WeakMap<TimeBlock, Span>();
let blockCount = 0;

/** Panels that share their frames, their cursor and their zoom. */
export class TimePanels {
  readonly root: HTMLElement;
  private readonly length: number;
  private readonly panels: { look: Look; plot: uPlot; figure: HTMLElement }[];
  private readonly cursorKey = `time ${blockCount++}`;
  private span: Span;

  constructor(
    private readonly block: TimeBlock,
    private readonly surface: Surface,
  ) {
    this.length = block.offsets[block.offsets.length - 1];
    this.span = zooms.get(block) ?? { from: 0, to: this.length };
    this.panels = block.panels.map((panel, p) => {
      const look = lookOf(panel, surface.theme);
      return { look, ...this.plotOf(panel.title, look, p === block.panels.length - 1) };
    });
    const button = (text: string, label: string, onclick: () => void): HTMLElement =>
      element("button", { type: "button", "aria-label": label, onclick }, text);
    const tools = element(
      "div",
      { class: "view-tools" },
      element("span", { title: HINT }, HINT),
      button("←", "Earlier", () => this.pan(-1)),
      button("→", "Later", () => this.pan(1)),
      button("+", "Zoom in", () => this.zoom(0.5)),
      button("−", "Zoom out", () => this.zoom(2)),
      button("Reset", "Reset the zoom", () => this.show(0, this.length)),
    );
    const attributes = {
      class: "view-time",
      tabindex: "0",
      role: "group",
      "aria-label": `Plots over time. ${HINT}`,
      onkeydown: (event: Event) => this.onKey(event as KeyboardEvent),
    };
    this.root = element("div", attributes, tools, ...this.panels.map(({ figure }) => figure));
    this.show(this.span.from, this.span.to - this.span.from);
  }

  private breaks(): number[] {
    const { offsets, mark = 0 } = this.block;
    return [...offsets, mark].filter((offset) => offset > this.span.from && offset < this.span.to);
  }

  private dataFor({ lines }: Look, pixels: number): uPlot.AlignedData {
    const { from, to } = this.span;
    return (
      lines?.dataFor(this.span, pixels, this.breaks()) ?? [
        [from, to],
        [0, 1],
      ]
    );
  }

  private placeOf(frame: number): string {
    const { ids, offsets, start = 0, time } = this.block;
    const s = offsets.findLastIndex((offset) => offset <= frame);
    const when = time?.cells[frame] ? `${time.name} ${time.cells[frame]}, ` : "";
    return `${ids.length > 1 ? `sequence ${ids[s]}, ` : ""}${when}t = ${start + frame - offsets[s]}`;
  }

  private plotOf(title: string, look: Look, isLast: boolean): { figure: HTMLElement; plot: uPlot } {
    const [{ theme }, { ids, start = 0, time }] = [this.surface, this.block];
    const xAxis = axisOf(theme, {
      show: isLast,
      size: X_AXIS_HEIGHT - 14,
      label: ids.length > 1 ? `${time?.name ?? "frame"}, with ${ids.length} sequences end to end` : (time?.name ?? "t"),
      labelSize: 14,
      space: Math.max(70, CHARACTER_WIDTH * (time?.cells.at(-1)?.length ?? 0)),
      incrs: WHOLE_STEPS,
      grid: { show: false },
      splits: (_, __, low, high, step) => {
        const first = Math.ceil((low + start) / step) * step - start;
        return Array.from({ length: Math.floor((high - first) / step) + 1 }, (_, i) => first + i * step);
      },
      values: (_, splits) => splits.map((frame) => (time ? (time.cells[frame] ?? "") : String(start + frame))),
    });
    const onSelect = (plot: uPlot): void => {
      const { left, width } = plot.select;
      if (width === 0) return;
      const [from, to] = [left, left + width].map((position) => plot.posToVal(position, "x") + 0.5);
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
      if (width > 3) this.show(from, to - from);
    };
    const made = plotFigure(this.surface, {
      title,
      keys: look.keys,
      data: this.dataFor(look, 1),
      readout: (x, y) => {
        const frame = Math.max(this.span.from, Math.min(this.span.to - 1, Math.round(x)));
        return [this.placeOf(frame), look.read(frame, y)].filter((text) => text).join(": ");
      },
      options: {
        height: look.height + (isLast ? X_AXIS_HEIGHT : GAP),
        padding: [look.height > 40 ? 6 : 2, 18, isLast ? 0 : GAP, 0],
        scales: { x: { time: false, range: () => [this.span.from - 0.5, this.span.to - 0.5] }, y: look.scale },
        axes: [xAxis, { ...look.axis, size: Y_AXIS_WIDTH }],
        series: [{}, ...(look.lines?.series ?? [{ paths: () => null, points: { show: false } }])],
        bands: look.lines?.bands ?? [],
        cursor: {
          drag: { x: true, y: false, setScale: false },
          bind: { dblclick: () => null },
          sync: { key: this.cursorKey, filters: { pub: (type) => type === "mousemove" } },
        },
        hooks: {
          drawAxes: [(plot) => look.paint(plot, this.span)],
          draw: [(plot) => paintMarks(plot, this.breaks(), faded(theme.text, 0.5))],
          setSelect: [onSelect],
          setSize: [(plot) => queueMicrotask(() => plot.setData(this.dataFor(look, plot.width)))],
        },
      },
    });
    made.plot.over.addEventListener("wheel", (event) => this.onWheel(event, made.plot), { passive: false });
    made.plot.over.addEventListener("dblclick", () => this.show(0, this.length));
    return made;
  }

  private show(start: number, count: number): void {
    const frames = Math.min(this.length, Math.max(FEWEST_FRAMES, Math.round(count)));
    const from = Math.max(0, Math.min(this.length - frames, Math.round(start)));
    this.span = { from, to: from + frames };
    zooms.set(this.block, this.span);
    this.root.dataset.frames = `${from}-${from + frames}`;
    for (const { look, plot } of this.panels) plot.setData(this.dataFor(look, plot.width));
  }

  /** `about` is the share of the width that stays in place. */
  private zoom(factor: number, about = 0.5): void {
    const { from, to } = this.span;
    const count = (factor > 1 ? Math.ceil : Math.floor)((to - from) * factor);
    this.show(from + about * (to - from - Math.max(FEWEST_FRAMES, count)), count);
  }

  private pan(direction: number): void {
    const { from, to } = this.span;
    this.show(from + (direction * (to - from)) / 4, to - from);
  }

  private onWheel(event: WheelEvent, { over }: uPlot): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, width } = over.getBoundingClientRect();
    this.zoom(Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 100))), (event.clientX - left) / width);
  }

  private onKey(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "+" || event.key === "=") this.zoom(0.5);
    else if (event.key === "-") this.zoom(2);
    else if (event.key === "ArrowLeft") this.pan(-1);
    else if (event.key === "ArrowRight") this.pan(1);
    else if (event.key === "0") this.show(0, this.length);
    else return;
    event.preventDefault();
  }
}

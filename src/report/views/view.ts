export interface ViewName {
  /** Stable, since share links hold it. */
  id: string;
  title: string;
}

/** What one view shows, as data that can be sent from a worker or written into a page. */
export interface View extends ViewName {
  /** How to read it, in a line. */
  caption: string;
  blocks: Block[];
}

export type Block = TimeBlock | Chart | Table | Matrix | Diagram | TextBlock | Row;

/** `svg` is markup whose names are already escaped. The others are plain text. */
export interface TextBlock {
  kind: "note" | "code" | "svg";
  text: string;
}

/** Side by side, as far as there is room. */
export interface Row {
  kind: "row";
  blocks: Block[];
}

/** Panels over the same frames, with all sequences end to end. */
export interface TimeBlock {
  kind: "time";
  ids: string[];
  /** Sequence i is frames offsets[i] to offsets[i + 1]. */
  offsets: number[];
  /** The t of the first frame, if that is not 0. */
  start?: number;
  /** The data's own time for each frame, which the axis shows in place of t. */
  time?: { name: string; cells: string[] };
  /** A frame to rule a line before. */
  mark?: number;
  panels: Panel[];
}

export type Panel = LinePanel | StripPanel | RowsPanel;

/** A number that is not finite leaves a gap. */
export interface Line {
  name: string;
  values: Float64Array;
  /** A position in the palette. Data has none. */
  colour?: number;
  band?: [lower: Float64Array, upper: Float64Array];
}

export interface Named {
  names: string[];
  /** The first name's position in the palette. */
  colour: number;
}

export interface States extends Named {
  /** A position in `names` for each frame; NaN or negative where there is none. */
  values: Float64Array;
  /** 1 where a segment begins. */
  firsts?: Float64Array;
}

export interface LinePanel {
  kind: "lines";
  title: string;
  lines: Line[];
  shading?: States;
  /** Levels to rule across the panel. */
  guides?: number[];
}

export interface StripPanel {
  kind: "strip";
  title: string;
  states: States;
}

/** A row for each name: probabilities that are stacked or shaded, or features that are shaded about their means. */
export interface RowsPanel extends Named {
  kind: "stack" | "shares" | "features";
  title: string;
  rows: Float64Array[];
}

export interface Series {
  name: string;
  /** Each `stack` lies on the one before it. */
  style: "line" | "dashed" | "dots" | "bars" | "stack";
  /** Rising. */
  x: number[];
  y: number[];
  colour?: number;
}

export interface Chart {
  kind: "chart";
  title: string;
  xLabel: string;
  series: Series[];
  /** Names for x = 0, 1, … */
  categories?: string[];
  /** x takes whole numbers alone. */
  isWhole?: boolean;
  guides?: number[];
}

export interface Table {
  kind: "table";
  title: string;
  header: string[];
  rows: string[][];
  /** How many columns hold names. The others hold numbers. */
  nameColumns: number;
}

/** A heat map, in which each cell is shaded by its share of its row. */
export interface Matrix {
  kind: "matrix";
  title: string;
  rowLabel: string;
  columnLabel: string;
  rowNames: string[];
  columnNames: string[];
  values: number[][];
}

export interface Diagram extends Named {
  kind: "diagram";
  title: string;
  arcs: { from: number; to: number; probability: number }[];
}

export const note = (text: string): TextBlock => ({ kind: "note", text });

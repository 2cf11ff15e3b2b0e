import { rootOfSpread } from "../../../planner/closed-form.js";
import { spreadOf } from "../../../planner/factor-form.js";
import type { Geometry } from "../../optimizers/metric.js";
import { rowLength, type Slot } from "../../parameter-space.js";
import type { Program } from "../../program.js";
import { spreadSlice } from "../maximise/floors.js";
import type { Chart } from "./charts.js";
import * as charts from "./charts.js";

interface Setting {
  theta: Float64Array;
  isFree: Uint8Array;
  floors: Float64Array;
}

/** A matrix with fixed entries has its free ones as coordinates, and the optimiser steps back if it is not valid. */
function covarianceCharts(first: number, size: number, { theta, isFree, floors }: Setting): Chart[] {
  const end = first + size * size;
  if (!isFree.subarray(first, end).includes(0))
    return [charts.choleskyChart(first, theta.slice(first, end), floors.slice(first, end))];
  const diagonal = (d: number): number => first + d * (size + 1);
  return Array.from({ length: size * size }, (_, i) => [Math.floor(i / size), i % size]).flatMap(([row, column]) => {
    const entry = first + row * size + column;
    if (!isFree[entry] || column > row) return [];
    if (row === column) return charts.squareChart(entry, theta[entry], floors[entry]);
    const scale = Math.sqrt(theta[diagonal(row)] * theta[diagonal(column)]) || 1;
    return charts.mirroredChart([entry, first + column * size + row], theta[entry], scale);
  });
}

function chartsOf({ scorers }: Program, slot: Slot, setting: Setting): Chart[] {
  const { theta, isFree, floors } = setting;
  const { constraint } = slot.parameter;
  const width = rowLength(slot);
  const firsts = (step: number): number[] => Array.from({ length: slot.size / step }, (_, i) => slot.offset + i * step);
  if (constraint === "covariance")
    return firsts(width ** 2).flatMap((first) => covarianceCharts(first, width, setting));
  if (constraint === "simplex") {
    const rows = firsts(width).map((first) =>
      Array.from({ length: width }, (_, i) => first + i).filter((entry) => isFree[entry]),
    );
    return rows.filter((row) => row.length > 1).map((row) => charts.sharesChart(row, theta));
  }
  const gaussian = scorers.find((scorer) => spreadSlice(scorer)?.slot === slot);
  const spread = gaussian && spreadOf(gaussian.factor);
  return firsts(1)
    .filter((entry) => isFree[entry])
    .map((entry) => {
      if (constraint === "real") return charts.plainChart(entry, theta[entry]);
      if (constraint === "probability") return charts.probabilityChart(entry, theta[entry]);
      if (constraint === "nonnegative") return charts.squareChart(entry, theta[entry], 0);
      if (!spread) return charts.logChart(entry, theta[entry]);
      const chart = rootOfSpread(spread) ? charts.rootChart : charts.squareChart;
      return chart(entry, theta[entry], Math.max(floors[entry], 1e-300));
    });
}

/** Unconstrained coordinates for the free entries of θ. */
export class Coordinates implements Geometry {
  readonly charts: { chart: Chart; first: number; end: number }[] = [];
  readonly origin: Float64Array;
  readonly scales: Float64Array;
  readonly groups: Int32Array;

  constructor(program: Program, theta: Float64Array, isFree: Uint8Array, floors: Float64Array) {
    const groups: number[] = [];
    program.space.slots.forEach((slot, s) => {
      for (const chart of chartsOf(program, slot, { theta, isFree, floors })) {
        const first = groups.length;
        for (const _ of chart.origin) groups.push(s);
        this.charts.push({ chart, first, end: groups.length });
      }
    });
    this.origin = Float64Array.from(this.charts.flatMap(({ chart }) => chart.origin));
    this.scales = Float64Array.from(this.charts.flatMap(({ chart }) => chart.scales));
    this.groups = Int32Array.from(groups);
  }

  /** `rest` gives the entries that have no coordinates. */
  thetaAt(x: Float64Array, rest: Float64Array): Float64Array {
    const theta = rest.slice();
    for (const { chart, first, end } of this.charts) {
      chart.values(x.subarray(first, end)).forEach((value, i) => {
        theta[chart.entries[i]] = value;
      });
    }
    return theta;
  }

  pull(x: Float64Array, gradient: Float64Array): Float64Array {
    const pulled = new Float64Array(x.length);
    for (const { chart, first, end } of this.charts) {
      pulled.set(
        chart.pull(
          x.subarray(first, end),
          chart.entries.map((entry) => gradient[entry]),
        ),
        first,
      );
    }
    return pulled;
  }
}

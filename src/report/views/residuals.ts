import { widthOf } from "../../ir/lookup.js";
import { suffixesOf } from "../../runtime/queries/columns.js";
import { residuals } from "../../runtime/queries/residuals.js";
import { emittedStreams } from "../../runtime/queries/simulator.js";
import { componentName, MOST_COMPONENTS } from "./data-panels.js";
import { Z_95 } from "./smoothed.js";
import { numbersOf } from "./states.js";
import { autocorrelation, quantilePairs, sortedFinite } from "./statistics.js";
import { type Fit, headOf, hiddenValueCount, quickDraws, type Reading, timeBlock } from "./subject.js";
import { type Block, note, type Panel } from "./view.js";

const MOST_LAGS = 30;
/** Frames × hidden values × emitted numbers. */
const WORK = 1e6;

function checksOf(name: string, values: Float64Array, offsets: Int32Array): Block {
  const sorted = sortedFinite(values);
  if (sorted.length < 3) return note(`${name} has too few residuals to check.`);
  const pairs = quantilePairs(sorted);
  const ends = [pairs.x[0], pairs.x[pairs.x.length - 1]];
  const longest = offsets.reduce((most, offset, s) => Math.max(most, offset - (offsets[s - 1] ?? 0)), 0);
  const y = autocorrelation(values, offsets, Math.max(1, Math.min(MOST_LAGS, Math.floor(longest / 3))));
  const limit = Z_95 / Math.sqrt(sorted.length);
  return {
    kind: "row",
    blocks: [
      {
        kind: "chart",
        title: `${name}: normal Q-Q`,
        xLabel: "normal quantile",
        series: [
          { name: "residuals", style: "dots", colour: 0, ...pairs },
          { name: "if normal", style: "dashed", x: ends, y: ends },
        ],
      },
      {
        kind: "chart",
        title: `${name}: autocorrelation, with 95% limits`,
        xLabel: "lag",
        isWhole: true,
        series: [{ name: "autocorrelation", style: "bars", colour: 0, x: y.map((_, i) => i + 1), y }],
        guides: [-limit, limit],
      },
    ],
  };
}

export function residualBlocks(fit: Fit, reading: Reading): Block[] {
  const { graph } = reading;
  const streams = emittedStreams(graph);
  const width = streams.reduce((total, { type }) => total + widthOf(graph, type), 0);
  const { data, notes } = headOf(reading.data, Math.max(500, Math.round(WORK / hiddenValueCount(graph) / width)));
  const averaged = quickDraws(fit, data);
  const columns = residuals(fit.program, data, averaged.draws);
  const checks: Block[] = [];
  const panels = streams.flatMap(({ name, type }): Panel[] => {
    if (type.kind === "discrete") {
      const title = `${name}: probability given to the value seen`;
      return [{ kind: "lines", title, lines: [{ name: title, values: numbersOf(columns, `${name}.probability`) }] }];
    }
    const suffixes = suffixesOf(graph, type);
    if (suffixes.length > MOST_COMPONENTS)
      notes.push(note(`The first ${MOST_COMPONENTS} of the ${suffixes.length} components of ${name}.`));
    return suffixes.slice(0, MOST_COMPONENTS).map((suffix, d) => {
      const own = componentName(name, suffixes.length, d);
      const [title, values] = [`${own}: pseudo-residual`, numbersOf(columns, `${name}.pseudoResidual${suffix}`)];
      checks.push(checksOf(own, values, data.offsets));
      return { kind: "lines", title, lines: [{ name: title, values, colour: 0 }], guides: [-Z_95, Z_95] };
    });
  });
  return [timeBlock(data, panels), ...checks, ...notes, ...averaged.notes];
}

import { isWrittenNumber } from "../data/number-marks.js";
import type { Preview } from "./worker/inspection.js";

/** A first model for a table: of its last column of numbers, or else of its last column. */
export function starterModel({ columns, rows }: Preview): string {
  const numeric = columns.findLast((_, c) => rows.some((cells) => isWrittenNumber(cells[c])));
  const { header } = numeric ?? columns[columns.length - 1];
  return `// A start: two hidden regimes behind one column.
model Mine {
  data y: ${numeric ? "real" : "symbol"} from ${JSON.stringify(header)}
  state regime: 1..2 ~ Markov()
  emit y ~ ${numeric ? "Normal" : "Categorical"}() per regime
}
`;
}

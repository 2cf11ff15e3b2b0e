import type { FittedModel } from "../api/fitted-model.js";
import { jsonLine } from "./output.js";

/** What the command line writes of a fit. */
export interface Finished {
  isInterrupted: boolean;
  saved: string;
  printed: string;
}

/** Each text is made only if it is read, since a large model's take seconds. */
export function finished(fitted: FittedModel, json?: boolean): Finished {
  return {
    isInterrupted: fitted.parts.record.stop === "interrupted",
    get saved(): string {
      return fitted.save();
    },
    get printed(): string {
      return json ? jsonLine(fitted.result) : fitted.summary();
    },
  };
}

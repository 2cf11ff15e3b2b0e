import type { Data, FittedModel } from "../api/index.js";
import { reportOf } from "../api/report.js";
import { write } from "./output.js";

export function writeReport(fitted: FittedModel, data: Data, path: string): Promise<void> {
  return write([reportOf(fitted, data)], path);
}

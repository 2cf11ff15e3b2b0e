import type { Data, FittedModel } from "../api/index.js";

export declare function writeReport(fitted: FittedModel, data: Data, path: string): Promise<void>;

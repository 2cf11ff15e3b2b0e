import type { StageSignature } from "./signature.js";

export const marginStages: StageSignature[] = [];

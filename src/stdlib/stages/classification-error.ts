import type { StageSignature } from "./signature.js";

export const classificationErrorStages: StageSignature[] = [];

import type { StageSignature } from "./signature.js";

export const mutualInformationStages: StageSignature[] = [];

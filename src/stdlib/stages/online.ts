import type { StageSignature } from "./signature.js";

export const onlineStages: StageSignature[] = [];

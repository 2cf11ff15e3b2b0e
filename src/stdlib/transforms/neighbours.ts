import type { TransformDefinition } from "./transform.js";

const FURTHEST = 100;

export const deltas: TransformDefinition = {
  name: "deltas",
  doc: "A frame, followed by its slope over neighbouring frames, and the slope of that.",
  input: "frames",
  settings: [
    { name: "order", doc: "1 stops at deltas, 2 at accelerations, 3 at their slopes.", type: "count", default: 2 },
    { name: "reach", doc: "The frames on each side that a slope is fitted to.", type: "count", default: 2 },
    { name: "statics", doc: "Keep the frame itself.", type: "boolean", default: true },
  ],
  width(inputWidth, settings): number | string {
    const [order, reach] = [Number(settings.order), Number(settings.reach)];
    if (order < 1 || order > 3) return "`order` must be 1, 2 or 3";
    if (reach < 1 || reach > FURTHEST) return `\`reach\` must be from 1 to ${FURTHEST}`;
    return inputWidth * (order + Number(settings.statics));
  },
  isLearned: false,
};

export const stack: TransformDefinition = {
  name: "stack",
  doc: "Neighbouring frames side by side, the earliest first.",
  input: "frames",
  settings: [
    { name: "before", doc: "The number of earlier frames.", type: "count", default: 1 },
    { name: "after", doc: "The number of later frames.", type: "count", default: 1 },
  ],
  width(inputWidth, settings): number | string {
    const [before, after] = [Number(settings.before), Number(settings.after)];
    if (Math.max(before, after) > FURTHEST) return `\`before\` and \`after\` must be at most ${FURTHEST}`;
    return inputWidth * (before + 1 + after);
  },
  isLearned: false,
};

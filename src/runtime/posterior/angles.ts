import { parametersOf } from "../../ir/walk.js";
import type { Slot } from "../parameter-space.js";
import type { Program } from "../program.js";

/** The parameters that whole turns do not change. */
export function anglesOf({ scorers }: Program): { slot: Slot; period: number }[] {
  return scorers.flatMap((scorer) =>
    scorer.family.arguments.flatMap(({ name, period }) => {
      const slot = period ? scorer.sliceFor(name)?.slot : undefined;
      const users = scorers.filter(({ factor }) => slot && parametersOf(factor).includes(slot.parameter.name));
      return period && slot && !slot.prior && users.length === 1 ? { slot, period } : [];
    }),
  );
}

/** Brings each free angle of each θ within half a turn of its direction over all of them, and so of 0 if there is one θ. */
export function centreAngles(program: Program, thetas: Float64Array[]): void {
  for (const { slot, period } of anglesOf(program)) {
    slot.held.forEach((isHeld, i) => {
      if (isHeld) return;
      const [entry, turn] = [slot.offset + i, (2 * Math.PI) / period];
      const total = (wave: (x: number) => number): number =>
        thetas.reduce((sum, theta) => sum + wave(turn * theta[entry]), 0);
      const centre = thetas.length > 1 ? Math.atan2(total(Math.sin), total(Math.cos)) / turn : 0;
      for (const theta of thetas) theta[entry] -= period * Math.round((theta[entry] - centre) / period);
    });
  }
}

import { fail } from "../../../diagnostics/trellis-error.js";
import type { Stage } from "../../../ir/graph.js";
import { hasOwnGaussians, withStructure } from "../../../ir/structure.js";
import { PREDICTIVE_STAGE } from "../../../stdlib/stages/structure.js";
import type { Passes } from "../../parallel/passes.js";
import { entriesOf } from "../../parameter-space.js";
import { Program } from "../../program.js";
import { type NormalGamma, posteriorOf } from "./moments.js";

/** Equation (4.14): the Student-t density of one more frame. */
export function predictiveOf({ nu, xi, eta, b }: NormalGamma): { mean: Float64Array; scale: Float64Array; df: number } {
  return { mean: nu, scale: b.map((own) => Math.sqrt((own * (xi + 1)) / (xi * eta))), df: eta };
}

/** The emissions that the stage changes. It must be the last. */
export function predictiveEmissions({ model }: Program, schedule: Stage[], stage: Stage): string[] {
  const place = stage.span;
  if (stage !== schedule.at(-1)) fail("bad-argument", "`predictive` must be the last stage", { place });
  return model.factors.filter((factor) => hasOwnGaussians(model, factor)).map(({ name }) => name);
}

/** The fitted program, with a Student-t for each Gaussian. Each one's prior is centred on its own fit. */
export function withPredictives(passes: Passes, theta: Float64Array, names: string[], { options }: Stage): Program {
  const { program } = passes;
  const { statistics } = passes.run(theta);
  const result = new Program(withStructure(program.model, { predictive: names }));
  const values = new Float64Array(result.space.size);
  for (const { parameter, offset } of result.space.slots) {
    const source = program.space.slots.find((slot) => slot.parameter.name === parameter.name);
    if (source) values.set(entriesOf(theta, source), offset);
  }
  for (const scorer of program.scorers.filter(({ factor }) => names.includes(factor.name))) {
    const { name } = scorer.factor;
    const [slice, slot] = [scorer.sliceFor("variance"), program.space.slot(`${name}.variance`)];
    const [scales, dfs] = ["scale", "df"].map((key) => entriesOf(values, result.space.slot(`${name}.${key}`)));
    scorer.occupancy(statistics).forEach((count, cell) => {
      const first = slice?.offsetAt(scorer.cells.choicesOf(cell)) ?? slot.offset;
      const b = theta.slice(first, first + scorer.width);
      const prior = { nu: b.map(() => 0), xi: 1, eta: PREDICTIVE_STAGE.settings(options).priorFrames, b };
      const moments = Float64Array.of(count, ...prior.nu, ...b.map((variance) => count * variance));
      const { scale, df } = predictiveOf(posteriorOf(prior, moments));
      scales.set(scale, first - slot.offset);
      dfs.fill(df, first - slot.offset, first - slot.offset + scorer.width);
    });
  }
  return result.setParameters(values);
}

import { listed, quoted } from "../diagnostics/wording.js";
import { OPTION_TAKERS, PACED, STEP_RULES } from "../stdlib/stages/optimizers.js";

/** The first written option that does not go with the others. */
export function optimizerConflict(
  options: Record<string, number | string | boolean>,
): { option: string; message: string; help: string } | undefined {
  const { optimizer, momentum, minStep, maxStep } = options;
  for (const [option, takers] of Object.entries(OPTION_TAKERS)) {
    const isTaken = optimizer ? takers.includes(String(optimizer)) : takers === STEP_RULES || takers === PACED;
    if (!options[option] || isTaken) continue;
    const reason = takers === STEP_RULES ? "searches along lines on all the data, so it " : "";
    const message = optimizer
      ? `${quoted(String(optimizer))} ${reason}takes no ${quoted(option)}`
      : `${quoted(option)} needs an \`optimizer\` that takes it`;
    const examples = takers === STEP_RULES ? ["irpropPlus", "adagrad"] : [...takers];
    return { option, message, help: `remove it, or use the optimizer ${listed(examples, "or")}` };
  }
  if (Number(momentum) >= 1) return { option: "momentum", message: "`momentum` must be below 1", help: "0.9 is usual" };
  if (options.decay === 0 || Number(options.decay) > 1)
    return { option: "decay", message: "`decay` must be above 0, and at most 1", help: "0.75 is usual" };
  if (Number(minStep) > Number(maxStep))
    return { option: "minStep", message: "`minStep` is above `maxStep`", help: "swap them" };
  return undefined;
}

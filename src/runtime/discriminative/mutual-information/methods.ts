import { isCosted, type MMI, type MPE } from "../../../stdlib/stages/conditional.js";
import type { SettingsOf } from "../../../stdlib/stages/signature.js";
import type { Learner } from "../../learners/learner.js";
import { byGradient, type CriterionMaker } from "../by-gradient.js";
import { costFor } from "../costs/costs.js";
import type { Example } from "../example.js";
import { hasClassesAlone } from "../rivals.js";
import { byEbw } from "./ebw.js";
import type { FlattenedCriterion, Flattening } from "./flattening.js";
import { mutualInformation } from "./mmi.js";
import { frameAccuracy, listedAccuracy } from "./mpe.js";
import { usualScale } from "./usual-scale.js";

/** By gradient or by extended Baum-Welch. `isLikelihood` says that the criterion's numerator is the ML statistics. */
function flattened<Settings extends SettingsOf<typeof MMI>>(
  make: (flattening: Flattening, settings: Settings, examples: Example[]) => FlattenedCriterion,
  isLikelihood: boolean,
): Learner<Settings> {
  const criterionFor: CriterionMaker<Settings, FlattenedCriterion> = (settings, examples, place) => {
    const { flatten, rivals, boost } = settings;
    const cost = isCosted(settings) ? costFor(settings, examples, place) : undefined;
    // Classes can all be listed. Label strings can all be reached only path by path.
    const isByPath = flatten ? flatten === "paths" : !examples.every(hasClassesAlone);
    const scale = settings.scale ?? usualScale(examples, isByPath);
    const criterion = make({ scale, isByPath, rivals, cost, boost }, settings, examples);
    return { ...criterion, temperature: isByPath && scale !== 1 ? 1 / scale : undefined };
  };
  const updates = { gradient: byGradient(criterionFor), ebw: byEbw(criterionFor, isLikelihood) };
  return (training, start, settings, stage) => updates[settings.update](training, start, settings, stage);
}

export const mmi = flattened((flattening, { update }) => mutualInformation(flattening, update === "ebw"), true);

export const mpe = flattened<SettingsOf<typeof MPE>>((flattening, { accuracy }, examples) => {
  const countsSegments = accuracy === "segments";
  const needsList =
    countsSegments || examples.every(hasClassesAlone) || examples.some(({ clamped }) => clamped.automaton);
  return flattening.cost || (flattening.isByPath && !needsList)
    ? frameAccuracy(flattening)
    : listedAccuracy(flattening, countsSegments);
}, false);

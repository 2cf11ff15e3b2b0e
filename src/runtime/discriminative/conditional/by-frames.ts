import { fail } from "../../../diagnostics/trellis-error.js";
import { quoted } from "../../../diagnostics/wording.js";
import { boundaryName } from "../../../ir/lookup.js";
import { present } from "../../engines/chain/bank.js";
import { Example } from "../example.js";

/** The example with each frame as a segment of its own, among rivals that are cut alike. */
export function byFrames({ program, sequence, clamped, free, labels }: Example): Example {
  const { segments, schedule } = program.graph;
  const place = schedule.find(({ method }) => method === "crossEntropy")?.span;
  if (clamped.automaton) {
    fail("no-labels", "`crossEntropy` needs a label for each frame, and a transcript has no times", {
      place,
      help: "use `marginalLog`, which needs only their order",
    });
  }
  const cuts = segments.slice(0, 1).map(({ name, duration }) => {
    if (duration && duration.min > 1) {
      const message = `\`crossEntropy\` scores single frames, and ${quoted(name)} lasts at least ${duration.min}`;
      fail("no-method", message, { place, help: "remove `min` from the `duration`" });
    }
    return { of: present(boundaryName(name)), values: new Float64Array(sequence.length).fill(1), mismatch: -Infinity };
  });
  return new Example(program, sequence, true, { clamps: [...free.clamps, ...labels, ...cuts] });
}

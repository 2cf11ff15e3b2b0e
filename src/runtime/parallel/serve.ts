import { chainWork } from "../bayes/chains.js";
import { Sampler } from "../bayes/sampler.js";
import { gradientWork } from "../discriminative/shared-gradient.js";
import { Program } from "../program.js";
import { type Board, claim, DONE, FAILED, type Work } from "./board.js";
import { passWork } from "./chunks.js";

/** A worker's whole life. It takes parts from the end, while the main thread takes them from the start. */
export function serve(board: Board): never {
  const { data, job, marks, outputs } = board;
  const program = new Program(board.graph);
  program.centreOn(data);
  const work =
    job.kind === "passes"
      ? passWork(program, data, job.bounds)
      : job.kind === "gradient"
        ? gradientWork(program, data, job)
        : chainWork(new Sampler(program, data, job.settings.options), job.settings);
  for (let round = 0; ; ) {
    Atomics.wait(board.round, 0, round);
    round = Atomics.load(board.round, 0);
    let doPart: ReturnType<Work> | undefined;
    for (let part = marks.length - 1; part >= 0; part--) {
      if (!claim(board, part, round)) continue;
      let mark = DONE;
      try {
        // The round cannot end while this thread holds a part, so its input is safe to read.
        doPart ??= work(board.input.slice());
        doPart(part, outputs[part]);
      } catch {
        mark = FAILED;
      }
      Atomics.store(marks, part, mark);
      Atomics.notify(marks, part);
    }
  }
}

import { Program } from "../program.js";
import { type Board, claim, DONE, FAILED } from "./board.js";
import { sumChunk, TASKS } from "./chunks.js";

/** A worker's whole life. It takes chunks from the end, while the main thread takes them from the start. */
export function serve(board: Board): never {
  const { data, bounds, marks, sums } = board;
  const program = new Program(board.graph);
  program.centreOn(data);
  for (let round = 0; ; ) {
    Atomics.wait(board.round, 0, round);
    round = Atomics.load(board.round, 0);
    let isSet = false;
    for (let chunk = marks.length - 1; chunk >= 0; chunk--) {
      if (!claim(board, chunk, round)) continue;
      let mark = DONE;
      try {
        // The round cannot end while this thread holds a chunk, so θ and the task are safe to read.
        if (!isSet) program.setParameters(board.theta.slice());
        isSet = true;
        sumChunk(program, data, TASKS[board.round[1]], bounds[chunk], bounds[chunk + 1], sums[chunk]);
      } catch {
        mark = FAILED;
      }
      Atomics.store(marks, chunk, mark);
      Atomics.notify(marks, chunk);
    }
  }
}

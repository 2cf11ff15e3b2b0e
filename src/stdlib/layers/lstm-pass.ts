import { addToRows, sumRows } from "../../kernels/arrays.js";
import { machine } from "../../kernels/module.js";
import { addScratchProduct, packedForRows, transposed } from "../../kernels/products.js";
import { scratch, scratchCopy, withScratch } from "../../kernels/scratch.js";
import type { Applied, Frames } from "./layer.js";
import { addInto, lengthOf } from "./parts.js";

/** Frames visit scratch memory this many at a time, which also keeps them in the cache. */
const BLOCK_FRAMES = 128;

/** Cells and outputs have a row of zeros first, for the frame before the sequence. */
interface Trace {
  gates: Float64Array;
  cells: Float64Array;
  outputs: Float64Array;
}

const rowsOf = (values: Float64Array, width: number, start: number, end: number): Float64Array =>
  values.subarray(start * width, end * width);

function blocksOf(length: number): [start: number, end: number][] {
  const count = Math.ceil(length / BLOCK_FRAMES);
  const edge = (i: number): number => Math.round((i * length) / count);
  return Array.from({ length: count }, (_, i) => [edge(i), edge(i + 1)]);
}

function runForward(input: Frames, weights: Float64Array[], size: number): Trace {
  const [length, { width }] = [lengthOf(input), input];
  const trace = {
    gates: new Float64Array(length * 4 * size),
    cells: new Float64Array((length + 1) * size),
    outputs: new Float64Array((length + 1) * size),
  };
  const [matrix, recurrent, bias, peepholes] = weights.map(scratchCopy);
  const packed = packedForRows(transposed({ values: recurrent, width: size }));
  for (const [start, end] of blocksOf(length))
    withScratch(() => {
      const gates = scratch((end - start) * 4 * size).fill(0);
      addToRows(gates, bias);
      const frames = { values: scratchCopy(rowsOf(input.values, width, start, end)), width };
      addScratchProduct(gates, frames, transposed({ values: matrix, width }));
      const [cells, outputs] = [trace.cells, trace.outputs].map((whole) => {
        const block = scratch((end - start + 1) * size);
        block.set(rowsOf(whole, size, start, start + 1));
        return block;
      });
      machine().kernels.lstmForward(
        gates.byteOffset,
        cells.byteOffset,
        outputs.byteOffset,
        packed.byteOffset,
        peepholes?.byteOffset ?? 0,
        end - start,
        size,
      );
      trace.gates.set(gates, start * 4 * size);
      trace.cells.set(cells, start * size);
      trace.outputs.set(outputs, start * size);
    });
  return trace;
}

/** Gives the weights' gradients, in scratch arrays. */
function runBackward(
  input: Frames,
  weights: Float64Array[],
  size: number,
  trace: Trace,
  adjoint: Float64Array,
  inputAdjoint?: Float64Array,
): Float64Array[] {
  const { width } = input;
  const [matrix, recurrent, , peepholes] = weights.map(scratchCopy);
  const gradients = weights.map(({ length }) => scratch(length).fill(0));
  const [toMatrix, toRecurrent, toBias, toPeepholes] = gradients;
  const packed = packedForRows({ values: recurrent, width: size });
  // What the later blocks owe to this block's last cell and output.
  const [toLastCell, toLastOutput] = [scratch(size).fill(0), scratch(size).fill(0)];
  for (const [start, end] of blocksOf(lengthOf(input)).reverse())
    withScratch(() => {
      const gates = { values: scratchCopy(rowsOf(trace.gates, 4 * size, start, end)), width: 4 * size };
      const toOutputs = scratch((end - start + 1) * size).fill(0, 0, size);
      toOutputs.set(rowsOf(adjoint, size, start, end), size);
      addInto(toOutputs.subarray(-size), toLastOutput);
      machine().kernels.lstmBackward(
        gates.values.byteOffset,
        scratchCopy(rowsOf(trace.cells, size, start, end + 1)).byteOffset,
        toOutputs.byteOffset,
        toLastCell.byteOffset,
        packed.byteOffset,
        peepholes?.byteOffset ?? 0,
        toPeepholes?.byteOffset ?? 0,
        scratch(size).byteOffset,
        end - start,
        size,
      );
      toLastOutput.set(toOutputs.subarray(0, size));
      const frames = { values: scratchCopy(rowsOf(input.values, width, start, end)), width };
      const outputsBefore = { values: scratchCopy(rowsOf(trace.outputs, size, start, end)), width: size };
      addScratchProduct(toMatrix, transposed(gates), frames);
      addScratchProduct(toRecurrent, transposed(gates), outputsBefore);
      addInto(toBias, sumRows(scratch(4 * size), gates.values));
      if (!inputAdjoint) return;
      const toFrames = scratchCopy(rowsOf(inputAdjoint, width, start, end));
      addScratchProduct(toFrames, gates, { values: matrix, width });
      inputAdjoint.set(toFrames, start * width);
    });
  return gradients;
}

/** One LSTM, from the first frame to the last. Its weights are the input's, the recurrent ones, the bias and any peepholes. */
export function applyLstmPass(input: Frames, weights: Float64Array[]): Applied {
  const size = weights[2].length / 4;
  const trace = withScratch(() => runForward(input, weights, size));
  return {
    output: { values: trace.outputs.subarray(size), width: size },
    pull: (adjoint, gradients, inputAdjoint) =>
      withScratch(() => {
        const found = runBackward(input, weights, size, trace, adjoint, inputAdjoint);
        for (const [i, gradient] of found.entries()) addInto(gradients[i], gradient);
      }),
  };
}

import { machine } from "./module.js";
import { scratch, withScratch } from "./scratch.js";

/** Row-major values, `width` to a row, that stand for that matrix or for its transpose. */
export interface Operand {
  values: Float64Array;
  width: number;
  isTransposed?: boolean;
}

/** These two are fixed by `assembly/packed-product.ts`. */
const PACKING_ROOM = 260 * 128;
const ROW_PANEL = 8;
/** The side of the blocks in which ordinary arrays visit scratch memory. */
const BLOCK = 512;

export const transposed = ({ values, width }: Operand): Operand => ({ values, width, isTransposed: true });

function layoutOf({ values, width, isTransposed }: Operand): Record<"rows" | "columns" | "down" | "across", number> {
  const height = values.length / width;
  return isTransposed
    ? { rows: width, columns: height, down: 1, across: width }
    : { rows: height, columns: width, down: width, across: 1 };
}

/** c += a b, for scratch arrays. */
export function addScratchProduct(c: Float64Array, a: Operand, b: Operand): void {
  const [left, right] = [layoutOf(a), layoutOf(b)];
  withScratch(() =>
    machine().kernels.addPackedProduct(
      c.byteOffset,
      a.values.byteOffset,
      b.values.byteOffset,
      left.rows,
      left.columns,
      right.columns,
      left.down,
      left.across,
      right.down,
      right.across,
      scratch(PACKING_ROOM).byteOffset,
    ),
  );
}

/** A scratch matrix, laid out for a kernel that multiplies one row after another by it. */
export function packedForRows(matrix: Operand): Float64Array {
  const { rows, columns, down, across } = layoutOf(matrix);
  const packed = scratch(rows * Math.ceil(columns / ROW_PANEL) * ROW_PANEL);
  machine().kernels.packPanels(packed.byteOffset, matrix.values.byteOffset, rows, columns, down, across, ROW_PANEL);
  return packed;
}

/** A scratch copy of the block that starts at a row and a column. */
function blockAt({ values, width, isTransposed }: Operand, row: number, column: number): Operand {
  const [top, left] = isTransposed ? [column, row] : [row, column];
  const rows = Math.min(BLOCK, values.length / width - top);
  const columns = Math.min(BLOCK, width - left);
  const block = scratch(rows * columns);
  if (columns === width) block.set(values.subarray(top * width, (top + rows) * width));
  else
    for (let r = 0, from = top * width + left; r < rows; r++, from += width)
      block.set(values.subarray(from, from + columns), r * columns);
  return { values: block, width: columns, isTransposed };
}

function putBlock(values: Float64Array, width: number, start: number, block: Operand): void {
  if (block.width === width) values.set(block.values, start);
  else
    for (let from = 0, to = start; from < block.values.length; from += block.width, to += width)
      values.set(block.values.subarray(from, from + block.width), to);
}

/** c += a b, for ordinary arrays of any size. */
export function addLargeProduct(c: Float64Array, a: Operand, b: Operand): void {
  const { rows, columns: inner } = layoutOf(a);
  const { columns } = layoutOf(b);
  for (let row = 0; row < rows; row += BLOCK)
    for (let column = 0; column < columns; column += BLOCK)
      withScratch(() => {
        const sums = blockAt({ values: c, width: columns }, row, column);
        for (let k = 0; k < inner; k += BLOCK)
          withScratch(() => addScratchProduct(sums.values, blockAt(a, row, k), blockAt(b, k, column)));
        putBlock(c, columns, row * columns + column, sums);
      });
}

import { type Machine, machine } from "./module.js";
import { scratch } from "./scratch.js";

/** A row-major matrix in the kernels' memory, by the index of its first number in `Arena.numbers`. */
export type Handle = number;

/** In place of a base: the product alone. */
export const NONE: Handle = 0;

/**
 * Small matrices for a recursion over frames, where a typed-array view of each would cost more than its arithmetic.
 * It lasts as long as the present scratch scope, unless it is given an array of lasting memory.
 */
export class Arena {
  readonly numbers = new Float64Array(machine().buffer);
  /** The next free handle. Setting it back releases what was taken since. */
  top: Handle;
  private readonly end: Handle;
  private readonly kernels: Machine["kernels"] = machine().kernels;

  constructor(capacity: number | Float64Array) {
    const { byteOffset, length } = typeof capacity === "number" ? scratch(capacity) : capacity;
    this.top = byteOffset >> 3;
    this.end = this.top + length;
  }

  get room(): number {
    return this.end - this.top;
  }

  /** It holds whatever was there before. */
  take(length: number): Handle {
    const handle = this.top;
    this.top += length;
    if (this.top > this.end) throw new RangeError("the kernels' scratch memory is full");
    return handle;
  }

  zeros(length: number): Handle {
    const handle = this.take(length);
    this.numbers.fill(0, handle, handle + length);
    return handle;
  }

  put(values: Float64Array): Handle {
    const handle = this.take(values.length);
    this.numbers.set(values, handle);
    return handle;
  }

  read(handle: Handle, length: number): Float64Array {
    return this.numbers.slice(handle, handle + length);
  }

  copy(to: Handle, from: Handle, length: number): Handle {
    const { numbers } = this;
    if (length > 32) numbers.copyWithin(to, from, from + length);
    else for (let i = 0; i < length; i++) numbers[to + i] = numbers[from + i];
    return to;
  }

  /** Copies `scale` times a rows × columns matrix into one that is `toWidth` wide. */
  place(to: Handle, toWidth: number, from: Handle, rows: number, columns: number, scale = 1): void {
    const { numbers } = this;
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) numbers[to + i * toWidth + j] = scale * numbers[from + i * columns + j];
  }

  /** The same for the matrix's transpose. */
  placeTransposed(to: Handle, toWidth: number, from: Handle, rows: number, columns: number, scale = 1): Handle {
    const { numbers } = this;
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) numbers[to + j * toWidth + i] = scale * numbers[from + i * columns + j];
    return to;
  }

  /** c = base + sign a b, where a is rows × inner. `base` may be c itself. */
  multiply(
    c: Handle,
    base: Handle,
    sign: number,
    a: Handle,
    b: Handle,
    rows: number,
    inner: number,
    columns: number,
  ): Handle {
    this.kernels.multiply(c << 3, base << 3, sign, a << 3, b << 3, rows, inner, columns, inner, 1);
    return c;
  }

  /** c = base + sign a' b, where a is inner × rows. */
  multiplyTransposed(
    c: Handle,
    base: Handle,
    sign: number,
    a: Handle,
    b: Handle,
    rows: number,
    inner: number,
    columns: number,
  ): Handle {
    this.kernels.multiply(c << 3, base << 3, sign, a << 3, b << 3, rows, inner, columns, 1, rows);
    return c;
  }

  /** These three are described in `assembly/triangular.ts`. */
  cholesky(matrix: Handle, size: number): number {
    return this.kernels.cholesky(matrix << 3, size);
  }

  solveRows(rows: Handle, count: number, factor: Handle, size: number): number {
    return this.kernels.solveRows(rows << 3, count, factor << 3, size);
  }

  solveColumns(matrix: Handle, columns: number, factor: Handle, size: number): Handle {
    this.kernels.solveColumns(matrix << 3, columns, factor << 3, size);
    return matrix;
  }

  /** Makes a covariance exactly symmetric, with no variance below `least`. */
  tidy(matrix: Handle, size: number, least = 0): Handle {
    const { numbers } = this;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) numbers[matrix + j * size + i] = numbers[matrix + i * size + j];
      if (numbers[matrix + i * (size + 1)] < least) numbers[matrix + i * (size + 1)] = least;
    }
    return matrix;
  }

  /** Whether two covariances differ by rounding alone, each entry judged by its own two variances. */
  areAlike(a: Handle, b: Handle, size: number): boolean {
    const { numbers } = this;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        const gap = numbers[a + i * size + j] - numbers[b + i * size + j];
        if (!(gap * gap <= 1e-28 * numbers[a + i * (size + 1)] * numbers[a + j * (size + 1)])) return false;
      }
    }
    return true;
  }
}

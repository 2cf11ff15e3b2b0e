import { product } from "../../ir/lookup.js";
import type { ArrayFunction, ElementwiseFunction } from "../../stdlib/functions/function.js";

/** One operation of a tape. Its adjoint is all zeros between backward passes. */
export class TapeNode {
  readonly size: number;
  value: Float64Array;
  adjoint: Float64Array;
  forward: (items: number) => void = () => {};
  backward: (items: number) => void = () => {};

  constructor(
    readonly shape: number[],
    /** Whether it has a value for each item of a batch, rather than one for all. */
    readonly isBatched: boolean,
    /** Whether it depends on the selectors' values. */
    readonly isChosen: boolean,
  ) {
    this.size = product(shape);
    this.value = new Float64Array(this.size);
    this.adjoint = new Float64Array(this.size);
  }

  /** How far apart two items' values lie. */
  get step(): number {
    return this.isBatched ? this.size : 0;
  }

  reserve(items: number): void {
    if (this.value.length >= items * this.step) return;
    this.value = new Float64Array(items * this.size);
    this.adjoint = new Float64Array(items * this.size);
  }
}

function derived(shape: number[], children: TapeNode[], isChosen = false): TapeNode {
  return new TapeNode(
    shape,
    children.some((child) => child.isBatched),
    isChosen || children.some((child) => child.isChosen),
  );
}

export function copyEntries(
  to: Float64Array,
  toStart: number,
  from: Float64Array,
  fromStart: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) to[toStart + i] = from[fromStart + i];
}

export function addEntries(
  to: Float64Array,
  toStart: number,
  from: Float64Array,
  fromStart: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) to[toStart + i] += from[fromStart + i];
}

export function sliceNode(whole: TapeNode, position: () => number, isChosen: boolean): TapeNode {
  const node = derived(whole.shape.slice(1), [whole], isChosen);
  const { size } = node;
  node.forward = (items) => {
    const first = position() * size;
    for (let t = 0; t < items; t++) copyEntries(node.value, t * size, whole.value, t * whole.step + first, size);
  };
  node.backward = (items) => {
    const first = position() * size;
    for (let t = 0; t < items; t++) addEntries(whole.adjoint, t * whole.step + first, node.adjoint, t * size, size);
  };
  return node;
}

export function listNode(parts: TapeNode[]): TapeNode {
  const node = derived([parts.length, ...parts[0].shape], parts);
  node.forward = (items) => {
    parts.forEach(({ value, step, size }, i) => {
      for (let t = 0; t < items; t++) copyEntries(node.value, t * node.size + i * size, value, t * step, size);
    });
  };
  node.backward = (items) => {
    parts.forEach(({ adjoint, step, size }, i) => {
      for (let t = 0; t < items; t++) addEntries(adjoint, t * step, node.adjoint, t * node.size + i * size, size);
    });
  };
  return node;
}

export function elementwiseNode(
  { value, derivatives }: ElementwiseFunction,
  shape: number[],
  operands: TapeNode[],
): TapeNode {
  const node = derived(shape, operands);
  const [a, b = a] = operands;
  const { size } = node;
  const [aStep, bStep] = [a.step, b.step];
  node.forward = (items) => {
    for (let i = 0; i < size; i++) {
      const [aAt, bAt] = [i % a.size, i % b.size];
      for (let t = 0; t < items; t++)
        node.value[t * size + i] = value(a.value[t * aStep + aAt], b.value[t * bStep + bAt]);
    }
  };
  node.backward = (items) => {
    operands.forEach(({ adjoint, step, size: own }, which) => {
      const derivative = derivatives[which];
      for (let i = 0; i < size; i++) {
        const [aAt, bAt, ownAt] = [i % a.size, i % b.size, i % own];
        for (let t = 0; t < items; t++) {
          const seed = node.adjoint[t * size + i];
          if (seed === 0) continue;
          const slope = derivative(a.value[t * aStep + aAt], b.value[t * bStep + bAt], node.value[t * size + i]);
          adjoint[t * step + ownAt] += seed * slope;
        }
      }
    });
  };
  return node;
}

export function arrayNode(definition: ArrayFunction, shape: number[], operands: TapeNode[]): TapeNode {
  const node = derived(shape, operands);
  const { size } = node;
  const shapes = operands.map((operand) => operand.shape);
  const inputs = operands.map((operand) => new Float64Array(operand.size));
  const adjoints = operands.map((operand) => new Float64Array(operand.size));
  const [result, seed] = [new Float64Array(size), new Float64Array(size)];
  const loadItem = (t: number): void => {
    for (let i = 0; i < operands.length; i++) {
      const { value, step, size: own } = operands[i];
      if (t === 0 || step > 0) copyEntries(inputs[i], 0, value, t * step, own);
    }
  };
  node.forward = (items) => {
    for (let t = 0; t < items; t++) {
      loadItem(t);
      definition.forward(result, inputs, shapes);
      copyEntries(node.value, t * size, result, 0, size);
    }
  };
  node.backward = (items) => {
    for (let t = 0; t < items; t++) {
      loadItem(t);
      copyEntries(seed, 0, node.adjoint, t * size, size);
      copyEntries(result, 0, node.value, t * size, size);
      definition.backward(adjoints, seed, result, inputs, shapes);
      for (let i = 0; i < operands.length; i++) {
        // An operand that all items share gathers their adjoints, and takes them once.
        if (!operands[i].isBatched && t < items - 1) continue;
        addEntries(operands[i].adjoint, t * operands[i].step, adjoints[i], 0, operands[i].size);
        adjoints[i].fill(0);
      }
    }
  };
  return node;
}

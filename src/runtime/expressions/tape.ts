import type { Expression, Graph, Selector } from "../../ir/graph.js";
import { valuesOf } from "../../ir/lookup.js";
import { keyOf } from "../../ir/walk.js";
import { functionNamed } from "../../stdlib/functions/index.js";
import type { ParameterSpace } from "../parameter-space.js";
import { addEntries, arrayNode, copyEntries, elementwiseNode, listNode, sliceNode, TapeNode } from "./nodes.js";
import { flattenValue, shapeOf } from "./shapes.js";
import { positionOf, type Slice, sliceOf } from "./slices.js";

/** Receives the gradient with respect to the entries of θ from `offset` on. */
export type GradientSink = (offset: number, gradient: Float64Array) => void;

/** Receives the gradient with respect to one of the terms, for each row of the batch. */
export type TermSink = (term: number, gradient: Float64Array) => void;

export function addInto(gradient: Float64Array): GradientSink {
  return (offset, part) => addEntries(gradient, offset, part, 0, part.length);
}

const NOTHING = new Float64Array(0);

/**
 * Evaluates expressions, and differentiates them in reverse mode, for a batch of rows of `terms` and one choice of
 * the `selectors`' values at a time. What does not depend on the choice is computed once for all choices:
 * `load`, then for each choice `choose` and `pullChosen`, then `pullShared`.
 */
export class Tape {
  readonly outputs: TapeNode[];
  /** The length of a row of terms. */
  readonly termWidth: number = 0;
  private readonly known = new Map<string, TapeNode>();
  private readonly shared: TapeNode[] = [];
  private readonly chosen: TapeNode[] = [];
  private theta: Float64Array = NOTHING;
  private rows: Float64Array = NOTHING;
  private items = 1;
  private choices: Int32Array = new Int32Array(0);
  private sink: GradientSink = () => {};
  private termSink: TermSink | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly space: ParameterSpace | undefined,
    expressions: Expression[],
    terms: Expression[],
    private readonly selectors: Selector[],
  ) {
    for (const [position, term] of terms.entries())
      this.termWidth += this.remember(term, this.termNode(term, position, this.termWidth)).size;
    this.outputs = expressions.map((expression) => this.nodeFor(expression));
  }

  load(theta: Float64Array, rows: Float64Array = NOTHING, items = 1): void {
    this.theta = theta;
    this.rows = rows;
    this.items = items;
    this.run(this.shared);
  }

  choose(choices: Int32Array): void {
    this.choices = choices;
    this.run(this.chosen);
  }

  /** Carries what was added to the outputs' adjoints back through the nodes of the present choice. */
  pullChosen(sink: GradientSink): void {
    this.pull(this.chosen, sink);
  }

  pullShared(sink: GradientSink, termSink?: TermSink): void {
    this.termSink = termSink;
    this.pull(this.shared, sink);
  }

  private run(nodes: TapeNode[]): void {
    for (const node of nodes) {
      node.reserve(this.items);
      node.forward(node.isBatched ? this.items : 1);
    }
  }

  private pull(nodes: TapeNode[], sink: GradientSink): void {
    this.sink = sink;
    for (let i = nodes.length - 1; i >= 0; i--) {
      const items = nodes[i].isBatched ? this.items : 1;
      nodes[i].backward(items);
      nodes[i].adjoint.fill(0, 0, items * nodes[i].size);
    }
  }

  private remember(expression: Expression, node: TapeNode): TapeNode {
    this.known.set(keyOf(expression), node);
    (node.isChosen ? this.chosen : this.shared).push(node);
    return node;
  }

  private nodeFor(expression: Expression): TapeNode {
    return this.known.get(keyOf(expression)) ?? this.remember(expression, this.build(expression));
  }

  private termNode(term: Expression, position: number, first: number): TapeNode {
    const node = new TapeNode(shapeOf(this.graph, term), true, false);
    node.forward = (items) => {
      for (let t = 0; t < items; t++)
        copyEntries(node.value, t * node.size, this.rows, t * this.termWidth + first, node.size);
    };
    node.backward = (items) => this.termSink?.(position, node.adjoint.subarray(0, items * node.size));
    return node;
  }

  private parameterNode(slice: Slice): TapeNode {
    const node = new TapeNode(slice.shape, false, slice.isChosen);
    node.forward = () => copyEntries(node.value, 0, this.theta, slice.offsetAt(this.choices), node.size);
    node.backward = () => this.sink(slice.offsetAt(this.choices), node.adjoint);
    return node;
  }

  private build(expression: Expression): TapeNode {
    const slice = this.space && sliceOf(this.space, expression, this.selectors);
    if (slice) return this.parameterNode(slice);
    switch (expression.op) {
      case "constant": {
        const node = new TapeNode(shapeOf(this.graph, expression), false, false);
        node.value.set(flattenValue(expression.value));
        return node;
      }
      case "number": {
        const node = new TapeNode([], false, true);
        const numbers = valuesOf(this.graph, expression.of).map(Number);
        const which = positionOf(this.selectors, expression.of);
        node.forward = () => node.value.fill(numbers[this.choices[which]]);
        return node;
      }
      case "select": {
        const which = positionOf(this.selectors, expression.by);
        return sliceNode(this.nodeFor(expression.of), () => this.choices[which], true);
      }
      case "component":
        return sliceNode(this.nodeFor(expression.of), () => expression.index, false);
      case "list":
        return listNode(expression.items.map((item) => this.nodeFor(item)));
      case "call": {
        const definition = functionNamed(expression.name);
        const operands = expression.arguments.map((item) => this.nodeFor(item));
        const shape = shapeOf(this.graph, expression);
        return definition.kind === "array"
          ? arrayNode(definition, shape, operands)
          : elementwiseNode(definition, shape, operands);
      }
      default:
        throw new Error(`${expression.name} is not among the tape's terms`);
    }
  }
}

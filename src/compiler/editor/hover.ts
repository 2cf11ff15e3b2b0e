import type { Analysis } from "./analysis.js";
import { docOf } from "./callables.js";
import {
  type Description,
  describeCallable,
  describeName,
  describeParameter,
  domainIn,
  markdownOf,
} from "./describe.js";
import { definitionOf, type Mention, mentionAt } from "./mentions.js";
import type { Hover, Position } from "./protocol.js";
import { asText, paragraphs, spelled } from "./spelling.js";

/** With the documentation of the argument that the parameter stands for. */
function describeImplicit(analysis: Analysis, mention: Mention): Description | undefined {
  const parameter = analysis.lowering.parameters.find(({ name }) => name === mention.name);
  if (!parameter) return undefined;
  const { code, markdown } = describeParameter(analysis, parameter);
  const learner = definitionOf(analysis, mention);
  const called = learner && mentionAt(analysis, learner.start, learner.file);
  const argument =
    called?.kind === "callable"
      ? called.callable.arguments.find(({ name }) => mention.name.endsWith(`.${name}`))
      : undefined;
  return { code, markdown: paragraphs(argument?.doc, markdown) };
}

function describe(analysis: Analysis, mention: Mention): Description | undefined {
  const { name } = mention;
  switch (mention.kind) {
    case "name":
      return describeName(analysis, name);
    case "parameter":
      return describeImplicit(analysis, mention);
    case "value": {
      const values = domainIn(analysis, mention.domain)?.values;
      if (values && !values.includes(name)) return undefined;
      const which = values ? `Value ${values.indexOf(name) + 1} of the ${values.length}` : "A value";
      return { code: spelled(name), markdown: `${which} of ${asText(mention.domain)}.` };
    }
    case "callable":
      return describeCallable(mention.callable);
    case "argument": {
      const { callable, argument } = mention;
      return {
        code: `${callable.name}(${argument.name}: ${argument.words?.join(" | ") ?? "…"})`,
        markdown: docOf(argument),
      };
    }
    case "word":
      return { code: name, markdown: mention.doc };
    default:
      return undefined;
  }
}

export function hoverAt(analysis: Analysis, at: Position): Hover | undefined {
  const mention = mentionAt(analysis, at);
  const description = mention && describe(analysis, mention);
  return description && { range: mention.range, markdown: markdownOf(description) };
}

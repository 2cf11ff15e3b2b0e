import type { Table } from "../data/table.js";
import { fail, TrellisError } from "../diagnostics/trellis-error.js";
import { listed, quoted } from "../diagnostics/wording.js";
import type { Graph } from "../ir/graph.js";
import { type Offer, offersFor } from "../report/views/catalogue.js";
import type { Reading } from "../report/views/subject.js";
import type { View, ViewName } from "../report/views/view.js";
import { type Binding, bind } from "../runtime/binding/bind.js";
import { withOnlyGiven } from "../runtime/search/given.js";
import { withExcerpts } from "./compilation.js";
import { type Data, tablesOf } from "./data.js";
import { FittedModel } from "./fitted-model.js";
import { labelsPresent } from "./given.js";
import type { Model } from "./model.js";

/** Labels that cannot be read, such as words without their lexicon, only cost the views that show them. */
function bindLeniently(graph: Graph, tables: Table[]): Binding {
  try {
    return bind(graph, tables, graph.labels);
  } catch (problem) {
    if (!(problem instanceof TrellisError) || graph.labels.length === 0) throw problem;
    return bind(graph, tables, []);
  }
}

function readingOf(model: Graph, tables: Table[]): Reading {
  const { graph, data } = bindLeniently(model, tables);
  return { graph, data: withOnlyGiven(graph, data, []), labelled: data };
}

/** The data is read once, by the first view that needs it. */
export function offersOf(model: Model | FittedModel, data: Data | undefined): Offer[] {
  const fit = model instanceof FittedModel ? model.parts : undefined;
  const { graph } = model;
  const tables = data && tablesOf(data);
  const hasLabels = graph.labels.length > 0 && labelsPresent(graph, tables ?? []).length === graph.labels.length;
  let reading: Reading | undefined;
  const read = tables && ((): Reading => (reading ??= readingOf(graph, tables)));
  return offersFor({ graph, fit, read, hasLabels });
}

/** The views that apply, most telling first. There is always one, and listing them is cheap. */
export function viewsOf(model: Model | FittedModel, data: Data | undefined): ViewName[] {
  return offersOf(model, data).map(({ id, title }) => ({ id, title }));
}

export function viewOf(model: Model | FittedModel, data: Data | undefined, id: string): View {
  const offers = offersOf(model, data);
  const { title, caption, blocks } =
    offers.find((offer) => offer.id === id) ??
    fail("no-view", `there is no view ${quoted(id)} here`, { help: `there is ${listed(offers.map((own) => own.id))}` });
  try {
    return { id, title, caption, blocks: blocks() };
  } catch (problem) {
    throw withExcerpts(problem, model.recipe.sources);
  }
}

import { fail } from "../../diagnostics/trellis-error.js";
import { listed, quoted } from "../../diagnostics/wording.js";
import type { Call, Term, ValueStatement } from "../../grammar/syntax.js";
import { layers } from "../../stdlib/layers/index.js";
import type { Layer, LayerSetting } from "../../stdlib/layers/layer.js";
import type { Settings } from "../../stdlib/transforms/transform.js";
import type { Context } from "../context.js";
import { bindArguments } from "../draws/bind.js";
import { notInLibrary } from "../faults.js";
import { lowerSetting } from "../settings.js";
import { lowerTerm } from "../terms/lower.js";

export type NetStatement = ValueStatement<"net">;

/** A layer as written. Its weights have no shapes until its net is given an input. */
export interface WrittenLayer {
  definition: Layer;
  settings: Settings;
  call: Call;
}

function lowerLayerSetting(context: Context, setting: LayerSetting, term: Term): Settings[string] {
  const value = setting.takesDomain && term.kind === "name" ? lowerTerm(context, term) : undefined;
  return value?.kind === "discrete" ? value.domain : lowerSetting(context, setting, term);
}

function lowerLayer(context: Context, call: Term): WrittenLayer {
  if (call.kind !== "call") {
    fail("type-mismatch", "a `net` is a layer, or a list of layers", {
      place: call.span,
      help: `call one of ${listed([...layers.keys()], "or", 30)}, as in \`mlp(size: 8)\``,
    });
  }
  const definition = layers.get(call.callee.text) ?? notInLibrary("layer", call.callee, [...layers.keys()]);
  const given = bindArguments(
    context,
    call,
    definition.settings.map(({ name }) => name),
  );
  const entries = context.reporter.each(definition.settings, (setting) => {
    const written = given.get(setting.name);
    const value = written ? lowerLayerSetting(context, setting, written) : setting.default;
    if (value !== undefined) return [setting.name, value] as const;
    return fail("missing-argument", `${quoted(definition.name)} needs ${quoted(setting.name)}`, {
      place: call.span,
      help: setting.doc,
    });
  });
  return { definition, settings: Object.fromEntries(entries), call };
}

export function writtenLayers(context: Context, statement: NetStatement, use = statement.name.span): WrittenLayer[] {
  return context.once(context.nets, statement, use, () => {
    const { value } = statement;
    const calls = value.kind === "list" && value.items.length > 0 ? value.items : [value];
    return context.reporter.each(calls, (call) => lowerLayer(context, call));
  });
}

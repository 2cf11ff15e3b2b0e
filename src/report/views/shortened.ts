import { cutNote } from "./subject.js";
import type { Block, TimeBlock } from "./view.js";

/** Rebuilds a block with each array of frames replaced. An array that panels share stays shared. */
function mapFrames(block: TimeBlock, change: (frames: Float64Array) => Float64Array): TimeBlock {
  const changed = new Map<Float64Array, Float64Array>();
  const visit = (item: unknown): unknown => {
    if (item instanceof Float64Array) {
      if (!changed.has(item)) changed.set(item, change(item));
      return changed.get(item);
    }
    if (Array.isArray(item)) return item.map(visit);
    if (typeof item !== "object" || item === null) return item;
    return Object.fromEntries(Object.entries(item).map(([key, value]) => [key, visit(value)]));
  };
  return { ...block, panels: visit(block.panels) as TimeBlock["panels"] };
}

/** Time panels of more than `most` numbers are cut to their first frames, with a note. */
export function shortened(block: Block, most: number): Block[] {
  if (block.kind !== "time") return [block];
  const length = block.offsets[block.offsets.length - 1];
  let arrays = block.time ? 1 : 0;
  mapFrames(block, (frames) => {
    arrays++;
    return frames;
  });
  const kept = Math.max(1, Math.floor(most / arrays));
  if (length <= kept) return [block];
  const starts = block.offsets.filter((offset) => offset < kept);
  const cut = mapFrames(block, (frames) => frames.slice(0, kept));
  if (block.time) cut.time = { ...block.time, cells: block.time.cells.slice(0, kept) };
  return [cutNote(kept, length), { ...cut, ids: block.ids.slice(0, starts.length), offsets: [...starts, kept] }];
}

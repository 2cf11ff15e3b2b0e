import type { View } from "../views/view.js";

/** Draws a view into an empty element, in the page's present theme. Returns the function that releases it. */
export declare function renderView(view: View, holder: HTMLElement): () => void;

import type { View, ViewName } from "../report/views/view.js";
import type { Data } from "./data.js";
import type { FittedModel } from "./fitted-model.js";
import type { Model } from "./model.js";

/** The views that apply, most telling first. There is always one, and listing them is cheap. */
export declare function viewsOf(model: Model | FittedModel, data: Data | undefined): ViewName[];

export declare function viewOf(model: Model | FittedModel, data: Data | undefined, id: string): View;

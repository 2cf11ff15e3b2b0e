import "./theme.css";
import "./report.css";
import { unpackViews } from "../views/packing.js";
import { renderView } from "./render.js";

const views = unpackViews(document.getElementById("views")?.textContent ?? "");
let releases: (() => void)[] = [];

function show(): void {
  for (const release of releases) release();
  releases = views.map((view) => renderView(view, document.querySelector(`#${view.id} > div`) as HTMLElement));
}

show();
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);

import { PAGE_SCRIPT, PAGE_SCRIPT_HASH, PAGE_STYLE } from "../report/page/bundle.generated.js";
import type { Offer } from "../report/views/catalogue.js";
import { packViews } from "../report/views/packing.js";
import { shortened } from "../report/views/shortened.js";
import { note, type View } from "../report/views/view.js";
import type { Data } from "./data.js";
import type { FittedModel } from "./fitted-model.js";
import { offersOf } from "./views.js";

/** In the time panels of one view: about 2 MB. */
const MOST_NUMBERS = 200_000;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function viewOrNote({ blocks, ...words }: Offer): View {
  try {
    return { ...words, blocks: blocks().flatMap((block) => shortened(block, MOST_NUMBERS)) };
  } catch (problem) {
    const reason = problem instanceof Error ? problem.message : String(problem);
    return { ...words, blocks: [note(`This view could not be made: ${reason}`)] };
  }
}

/** A fit's model, summary and views, as one page that needs no other file. */
export function reportOf(fitted: FittedModel, data: Data): string {
  const views = offersOf(fitted, data).map(viewOrNote);
  const { file, sources } = fitted.parts.recipe;
  const policy = `default-src 'none'; script-src '${PAGE_SCRIPT_HASH}'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'`;
  const section = (title: string, text: string): string =>
    `<section><h2>${title}</h2><pre tabindex="0">${escaped(text)}</pre></section>`;
  const warnings = fitted.warnings.map(({ text }) => text).join("\n\n");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(fitted.name)}: a Trellis fit</title>
<style>${PAGE_STYLE}</style>
</head>
<body>
<main>
<h1>${escaped(fitted.name)}</h1>
<nav aria-label="Views">${views.map(({ id, title }) => `<a href="#${id}">${title}</a>`).join(" ")}</nav>
${section("Model", sources[file])}
${section("Summary", fitted.summary())}
${warnings && section("Warnings", warnings)}
<noscript>The plots need JavaScript.</noscript>
${views.map(({ id, title }) => `<section id="${id}"><h2>${title}</h2><div></div></section>`).join("\n")}
</main>
<script type="application/json" id="views">${packViews(views)}</script>
<script>${PAGE_SCRIPT}</script>
</body>
</html>
`;
}

import { counted } from "../../diagnostics/wording.js";
import { element, fill } from "../../report/page/dom.js";
import { transferredFiles, workFileOf } from "../intake.js";
import type { Session } from "../session.js";
import { starterModel } from "../starter.js";
import { isModelFile, textFile } from "../work.js";
import type { Inspection, Preview } from "../worker/inspection.js";
import { openFiles, showPaste, showSimulate } from "./data-actions.js";
import { button, problemBlock } from "./widgets.js";

function previewTable({ name, columns, rows }: Preview): HTMLElement {
  const marked = (i: number): { class?: string } => ({ class: columns[i].readAs ? "read" : undefined });
  const heads = columns.map(({ header, readAs }, i) =>
    element(
      "th",
      { scope: "col", ...marked(i) },
      header,
      element("small", {}, readAs ? `read as ${readAs}` : "not read"),
    ),
  );
  const lines = rows.map((cells) => element("tr", {}, ...cells.map((cell, i) => element("td", marked(i), cell))));
  return element(
    "table",
    { "aria-label": `The first rows of ${name}` },
    element("thead", {}, element("tr", {}, ...heads)),
    element("tbody", {}, ...lines),
  );
}

/** Files can be dropped anywhere, and a table can be pasted anywhere but in a field of text. */
function acceptTransfers(session: Session): void {
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") ?? false;
  const take = (event: Event, transfer: DataTransfer): void => {
    event.preventDefault();
    event.stopPropagation();
    const files = transferredFiles(transfer);
    void session.attempt(async () => openFiles(session, await files));
  };
  const onDrag = (event: DragEvent): void => {
    if (!hasFiles(event) || !event.dataTransfer) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") take(event, event.dataTransfer);
  };
  for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, onDrag, true);
  addEventListener("paste", (event) => {
    const { clipboardData, target } = event;
    if (!clipboardData || (target instanceof Element && target.closest("input, textarea, .editor"))) return;
    const text = clipboardData.getData("text/plain");
    if (text.includes("\n")) void session.attempt(() => openFiles(session, [textFile("pasted.csv", text)]));
    else if (clipboardData.files.length > 0) take(event, clipboardData);
  });
}

export function dataPanel(session: Session): { panel: HTMLElement; show(inspection: Inspection): void } {
  const picker = element("input", { type: "file", multiple: true, hidden: true });
  picker.addEventListener("change", () =>
    session.attempt(async () => {
      const files = await Promise.all([...(picker.files ?? [])].map((file) => workFileOf(file)));
      picker.value = "";
      await openFiles(session, files);
    }),
  );
  acceptTransfers(session);
  const clear = (): void =>
    session.replaceFiles({ files: session.work.files.filter(isModelFile) }, "Removed the data.");
  const start = (preview: Preview): Promise<void> =>
    session.open(
      { ...session.work, source: starterModel(preview), method: "", view: "", fit: undefined },
      { what: "a new model" },
    );
  const about = element("span", { class: "about" });
  const body = element("div", { class: "data-body", tabindex: "0" });
  const actions = [
    button("Open…", () => picker.click()),
    button("Paste…", () => showPaste(session)),
    button("Simulate…", () => showSimulate(session)),
    button("Clear", clear),
  ];
  const show = ({ tables, preview, size, problems }: Inspection): void => {
    const others = session.work.files.filter(({ name }) => name !== tables[0]).length;
    about.textContent = [tables[0], others > 0 && counted(others, "other file"), size]
      .filter((part) => part)
      .join(" · ");
    const invitation = element(
      "p",
      { class: "empty" },
      "Drop a table, recordings, a model or a fit file anywhere on this page.",
    );
    const isUnread = problems.length > 0 && preview?.columns.every(({ readAs }) => !readAs || readAs === "sequence");
    fill(
      body,
      preview &&
        isUnread &&
        element(
          "p",
          { class: "offer" },
          "The model reads none of these columns. ",
          button("Write one that does", () => start(preview)),
        ),
      ...problems.map(({ text, severity }) => problemBlock(text, severity)),
      preview ? previewTable(preview) : problems.length === 0 && invitation,
    );
  };
  const header = element("header", {}, element("h2", {}, "Data"), about, ...actions, picker);
  return { panel: element("section", { class: "panel data", "aria-label": "Data" }, header, body), show };
}

import { element, fill } from "../../report/page/dom.js";
import type { Editor, Problem } from "../editor/index.js";
import type { Session } from "../session.js";
import { importsOf } from "../work.js";
import { isDark, onThemeChange } from "./theme.js";
import { button } from "./widgets.js";

/** The editor is far the largest part of the page, so it loads after the rest. Until then the text is shown plain. */
export function modelPanel(session: Session, run: () => void): { panel: HTMLElement; load(): Promise<void> } {
  const plain = element("pre", { class: "plain" });
  const holder = element("div", { class: "editor" }, plain);
  const list = element("ul", { class: "problems", "aria-label": "Problems", "aria-live": "polite" });
  let editor: Editor | undefined;
  const onProblems = (problems: Problem[]): void => {
    const items = problems.map(({ severity, message, help, line, column }) =>
      element(
        "li",
        { class: severity },
        element(
          "button",
          { type: "button", onclick: () => editor?.reveal(line, column) },
          element("b", {}, `${severity}, line ${line}: `),
          message,
          help !== undefined && element("small", {}, help),
        ),
      ),
    );
    fill(list, ...items);
  };
  session.onChange((work, before) => {
    if (work.files !== before?.files) editor?.setImports(importsOf(work.files));
    if (work.source === before?.source) return;
    if (editor) editor.setText(work.source);
    else plain.textContent = work.source;
  });
  onThemeChange(() => editor?.setDark(isDark()));
  const load = async (): Promise<void> => {
    const { mountEditor } = await import("../editor/index.js");
    const { source, files } = session.work;
    plain.remove();
    editor = mountEditor(holder, {
      text: source,
      imports: importsOf(files),
      isDark: isDark(),
      onProblems,
      onRun: run,
      onChange: (text) => session.update({ source: text }),
    });
  };
  const hint = element(
    "span",
    { class: "about" },
    "Ctrl+Enter fits · F1 lists commands · Esc and Tab leave the editor",
  );
  const header = element(
    "header",
    {},
    element("h2", {}, "Model"),
    hint,
    button("Format", () => editor?.format()),
  );
  return { panel: element("section", { class: "panel model", "aria-label": "Model" }, header, holder, list), load };
}

import { counted } from "../../diagnostics/wording.js";
import { element } from "../../report/page/dom.js";
import { sorted } from "../intake.js";
import type { Session } from "../session.js";
import { isFeatureFile, isRecording, isTable, textFile, type WorkFile } from "../work.js";
import { labelled, showDialog, wholeNumberInput } from "./widgets.js";

const isTake = (file: WorkFile): boolean => isRecording(file) || isFeatureFile(file);

const namesTakes = (file: WorkFile): boolean =>
  isTable(file) &&
  (new TextDecoder().decode(file.bytes.subarray(0, 4096)).match(/\.\w+/g) ?? []).some((name) =>
    isTake({ ...file, name }),
  );

/** New tables take the place of the old ones, as do recordings and features that those do not name. Other files add up. */
function merged(old: WorkFile[], added: WorkFile[]): WorkFile[] {
  const names = new Set(added.map(({ name }) => name));
  const isFirstTake = added.some(isTake) && !old.some(isTake);
  const keepsTables = !added.some(isTable) && !(isFirstTake && !old.some(namesTakes));
  return [...old.filter((file) => !names.has(file.name) && (keepsTables || !isTable(file))), ...added];
}

/** Opens whatever the user has brought: data, a model, a fit. Nothing changes if a table or the fit is unreadable. */
export async function openFiles(session: Session, brought: WorkFile[]): Promise<void> {
  const { source, fit, rest } = sorted(brought);
  const { work, inspector } = session;
  await inspector.call({ ...work, files: rest }, (service) => service.checkTables());
  const opened = fit && (await inspector.call(work, (service) => service.openFit(fit.text, fit.name)));
  const files = merged(work.files, [...rest, ...(opened?.imports ?? [])]);
  const what = brought.length === 1 ? brought[0].name : counted(brought.length, "file");
  const text = source ?? opened?.fit.source;
  if (text === undefined) session.replaceFiles({ files }, `Opened ${what}.`);
  else await session.open({ ...work, source: text, files, fit: opened?.fit }, { what });
}

function showForm(
  session: Session,
  title: string,
  action: string,
  fields: HTMLElement[],
  submit: () => Promise<void>,
): void {
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    close();
    void session.attempt(submit);
  };
  const close = showDialog(
    title,
    element("form", { onsubmit }, ...fields, element("button", { type: "submit", class: "primary" }, action)),
  );
}

export function showPaste(session: Session): void {
  const area = element("textarea", {
    rows: "12",
    required: true,
    "aria-label": "Table",
    placeholder: "Rows from a spreadsheet or a CSV file, with their header",
  });
  showForm(session, "Paste a table", "Use this data", [area], () =>
    openFiles(session, [textFile("pasted.csv", area.value)]),
  );
}

export function showSimulate(session: Session): void {
  const [length, count] = [wholeNumberInput(300, 1), wholeNumberInput(1, 1)];
  const about = element(
    "p",
    {},
    "Draws data from the fit; or else from the values that the model gives; or else from its priors.",
  );
  const fields = [about, element("div", { class: "row" }, labelled("Frames", length), labelled("Sequences", count))];
  showForm(session, "Simulate", "Simulate", fields, async () => {
    const { table, from } = await session.analyst.call(session.work, (service) =>
      service.simulate(length.valueAsNumber, count.valueAsNumber),
    );
    session.replaceFiles(
      { files: merged(session.work.files, [textFile("simulated.csv", table)]) },
      `Simulated data from ${from}.`,
    );
  });
}

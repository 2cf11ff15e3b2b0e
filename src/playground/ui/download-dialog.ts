import { zipSync } from "fflate";
import { element } from "../../report/page/dom.js";
import { commandsFor } from "../command-line.js";
import type { Session } from "../session.js";
import { MODEL_FILE, textFile, type WorkFile } from "../work.js";
import { button, copyable, showDialog } from "./widgets.js";

const KEEP_URL_FOR = 60_000;

function save({ name, bytes }: WorkFile): void {
  const href = URL.createObjectURL(new Blob([bytes.slice()]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_FOR);
}

/** A name from a link must not lead out of the folder that the archive is unpacked in. */
function contained({ name, bytes }: WorkFile): WorkFile {
  return {
    name:
      name
        .split(/[/\\:]/)
        .filter((part) => !/^\.*$/.test(part))
        .join("/") || "data.csv",
    bytes,
  };
}

export async function showDownloads(session: Session): Promise<void> {
  const { work, inspector, analyst } = session;
  const tables = (await inspector.call(work, (service) => service.tableFiles())).map(contained);
  const commands = commandsFor(
    work,
    tables.map(({ name }) => name),
  );
  const [model, fit] = [textFile(MODEL_FILE, work.source), work.fit && textFile("fit.json", work.fit.text)];
  const everything = (): WorkFile => {
    const files = [...work.files.map(contained), ...tables, model, ...(fit ? [fit] : []), textFile("run.sh", commands)];
    return {
      name: "trellis.zip",
      bytes: zipSync(Object.fromEntries(files.map(({ name, bytes }) => [name, bytes])), { level: 0 }),
    };
  };
  const offer = (label: string, make: (() => WorkFile | Promise<WorkFile>) | undefined): HTMLElement =>
    make
      ? button(label, () => session.attempt(async () => save(await make())))
      : button(label, () => {}, { disabled: "", title: "Fit the model first" });
  const decoded = async (): Promise<WorkFile> =>
    textFile("decoded.csv", await analyst.call(work, (service) => service.decoded()));
  showDialog(
    "Download",
    element(
      "div",
      { class: "row" },
      offer("Model", () => model),
      offer("Fit file", fit && (() => fit)),
      offer("Decoded CSV", fit && decoded),
      offer("Everything, as a zip", everything),
    ),
    element("h3", {}, "The same from the command line"),
    copyable("Command line", commands),
  );
}

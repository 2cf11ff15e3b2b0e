import "../report/page/theme.css";
import "./playground.css";
import { element } from "../report/page/dom.js";
import { examples } from "./gallery.js";
import { messageOf, Session } from "./session.js";
import { workOfFragment } from "./share.js";
import { savedWork } from "./storage.js";
import { dataPanel } from "./ui/data-panel.js";
import { showDownloads } from "./ui/download-dialog.js";
import { openExample, showGallery } from "./ui/gallery-dialog.js";
import { modelPanel } from "./ui/model-panel.js";
import { notices } from "./ui/notices.js";
import { RunBar } from "./ui/run-bar.js";
import { showShareLink } from "./ui/share-dialog.js";
import { themeButton } from "./ui/theme.js";
import { ViewsPanel } from "./ui/views-panel.js";
import { button, debounced } from "./ui/widgets.js";
import { isModelFile } from "./work.js";

/** The editor waits for the first plot, but no longer than this many milliseconds. */
const EDITOR_WAITS = 1200;

const session = new Session();
session.fitter.warmUp();
const runBar = new RunBar(session);
const model = modelPanel(session, () => void runBar.run());
const data = dataPanel(session);
let hasEditor = false;
const loadEditor = (): void => {
  if (!hasEditor) void session.attempt(model.load);
  hasEditor = true;
};
const views = new ViewsPanel(session, () => session.work.fit && loadEditor());
setTimeout(loadEditor, EDITOR_WAITS);

const inspect = (): Promise<void> =>
  session.attempt(async () => {
    const inspection = await session.inspector.call(session.work, (service) => service.inspect());
    data.show(inspection);
    if (inspection.methods) runBar.showMethods(inspection.methods);
  });
const inspectSoon = debounced(inspect, 400);
let isStarting = true;
session.onChange((work, before) => {
  if (work.files !== before?.files) void inspect();
  else if (work.source !== before.source) inspectSoon();
  if (!before && !isStarting && !work.fit && !work.files.every(isModelFile)) void runBar.run();
});

const action = (label: string, run: (session: Session) => unknown): HTMLElement =>
  button(label, () => session.attempt(async () => void (await run(session))));
const heading = element("h1", {}, "Trellis ", element("span", {}, "playground"));
document.body.append(
  element(
    "header",
    { class: "top" },
    heading,
    action("Examples", showGallery),
    action("Share", showShareLink),
    action("Download", showDownloads),
    themeButton(),
  ),
  element(
    "main",
    {},
    element("div", { class: "column" }, model.panel, data.panel),
    element("div", { class: "column" }, runBar.bar, views.panel),
  ),
  notices(session),
);
addEventListener("keydown", ({ key, ctrlKey, metaKey, defaultPrevented }) => {
  if (key === "Enter" && (ctrlKey || metaKey) && !defaultPrevented) void runBar.run();
});

/** Returns whether the address held a link that opened. It leaves the address, so that a reload keeps later edits. */
async function openLink(): Promise<boolean> {
  const fragment = location.hash.slice(1);
  if (!fragment) return false;
  history.replaceState(null, "", location.href.split("#")[0]);
  try {
    await session.open(workOfFragment(fragment), { what: "the link" });
    return true;
  } catch (problem) {
    session.notify({ text: `${messageOf(problem)} Your work is unchanged.`, isError: true });
    return false;
  }
}

await session.attempt(async () => {
  const saved = await savedWork();
  if (saved) await session.open(saved);
  isStarting = false;
  if (!(await openLink()) && !saved) await openExample(session, examples[0]);
});
addEventListener("hashchange", openLink);

import { element } from "../../report/page/dom.js";
import { type Example, examples, workOf } from "../gallery.js";
import type { Session } from "../session.js";
import { earlierWork } from "../storage.js";
import { showDialog } from "./widgets.js";

export async function openExample(session: Session, example: Example): Promise<void> {
  await session.open(await workOf(example, session.inspector), { isOwn: false, what: example.title });
}

export async function showGallery(session: Session): Promise<void> {
  const card = (title: string, about: string, open: () => Promise<void>): HTMLElement => {
    const onclick = (): void => {
      close();
      void session.attempt(open);
    };
    return element(
      "button",
      { type: "button", class: "card", onclick },
      element("strong", {}, title),
      element("span", {}, about),
    );
  };
  const section = (title: string, cards: HTMLElement[]): HTMLElement =>
    element("section", { "aria-label": title }, element("h3", {}, title), element("div", { class: "cards" }, ...cards));
  const groups = [...new Set(examples.map(({ group }) => group))].map((group) =>
    section(
      group,
      examples
        .filter((example) => example.group === group)
        .map((example) => card(example.title, example.about, () => openExample(session, example))),
    ),
  );
  const earlier = (await earlierWork()).map(({ work, savedAt }) =>
    card(
      /^\s*model\s+([^\s{]+)/m.exec(work.source)?.[1] ?? "A model",
      [new Date(savedAt).toLocaleString(), ...work.files.slice(0, 2).map(({ name }) => name)].join(", "),
      () => session.open(work, { what: "your earlier work" }),
    ),
  );
  const close = showDialog(
    "Examples",
    ...groups,
    ...(earlier.length > 0 ? [section("Your earlier work", earlier)] : []),
  );
}

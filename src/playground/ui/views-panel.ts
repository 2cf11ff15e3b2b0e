import { element, fill } from "../../report/page/dom.js";
import { renderView } from "../../report/page/render.js";
import type { View, ViewName } from "../../report/views/view.js";
import { messageOf, type Session } from "../session.js";
import type { Work } from "../work.js";
import { Cancelled } from "../worker/runner.js";
import { onThemeChange } from "./theme.js";
import { debounced, problemBlock } from "./widgets.js";

const KEYS: Record<string, ((at: number) => number) | undefined> = {
  ArrowLeft: (at) => at - 1,
  ArrowRight: (at) => at + 1,
  Home: () => 0,
  End: () => -1,
};

/** A tab for each view. A view is computed when it is first shown, and kept until the fit or the data changes. */
export class ViewsPanel {
  readonly panel: HTMLElement;
  private readonly tabs = element("div", {
    role: "tablist",
    "aria-label": "Views",
    onkeydown: (event) => this.onKey(event as KeyboardEvent),
  });
  private readonly body = element("div", { role: "tabpanel", class: "view-body", tabindex: "0" });
  private names: ViewName[] | undefined;
  private readonly computed = new Map<string, View>();
  private dispose = (): void => {};
  private turn = 0;

  constructor(
    private readonly session: Session,
    private readonly onShown: () => void,
  ) {
    this.panel = element("section", { class: "panel views" }, this.tabs, this.body);
    const restart = (): void => {
      this.names = undefined;
      this.computed.clear();
      void this.show();
    };
    const restartSoon = debounced(restart, 300);
    session.onChange((work, before) => {
      if (!before || work.fit?.text !== before.fit?.text || work.files !== before.files) restart();
      else if (work.view !== before.view) void this.show();
      else if (!work.fit && work.source !== before.source) restartSoon();
    });
    onThemeChange(() => this.names && void this.show());
  }

  private onKey(event: KeyboardEvent): void {
    const [move, names = []] = [KEYS[event.key], this.names];
    if (!move) return;
    event.preventDefault();
    const at = names.indexOf(this.chosen(this.session.work, names));
    this.session.update({ view: names[(move(at) + names.length) % names.length].id });
  }

  private chosen({ view }: Work, names: ViewName[]): ViewName {
    return names.find(({ id }) => id === view) ?? names[0];
  }

  private showTabs(names: ViewName[], chosen: ViewName): void {
    const hadFocus = this.tabs.contains(document.activeElement);
    const tabs = names.map(({ id, title }) => {
      const isChosen = id === chosen.id;
      const onclick = (): void => this.session.update({ view: id });
      return element(
        "button",
        {
          type: "button",
          role: "tab",
          "data-view": id,
          "aria-selected": String(isChosen),
          tabindex: isChosen ? "0" : "-1",
          onclick,
        },
        title,
      );
    });
    fill(this.tabs, ...tabs);
    this.body.setAttribute("aria-label", chosen.title);
    if (hadFocus) tabs[names.indexOf(chosen)].focus();
  }

  private async show(): Promise<void> {
    const { work, analyst } = this.session;
    const turn = ++this.turn;
    this.body.setAttribute("aria-busy", "true");
    // A view that is no longer wanted may take minutes.
    await analyst.abandon();
    if (turn !== this.turn) return;
    let draw: () => void;
    try {
      const names = this.names ?? (await analyst.call(work, (service) => service.views()));
      if (turn !== this.turn) return;
      this.names = names;
      const chosen = this.chosen(work, names);
      this.showTabs(names, chosen);
      const view = this.computed.get(chosen.id) ?? (await analyst.call(work, (service) => service.view(chosen.id)));
      draw = () => {
        this.computed.set(chosen.id, view);
        this.dispose = renderView(view, this.body);
      };
    } catch (problem) {
      if (problem instanceof Cancelled) return;
      draw = () => fill(this.body, problemBlock(messageOf(problem), "error"));
    }
    if (turn !== this.turn) return;
    this.dispose();
    this.dispose = () => {};
    fill(this.body);
    draw();
    this.body.setAttribute("aria-busy", "false");
    this.onShown();
  }
}

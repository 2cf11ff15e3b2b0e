import { element, fill } from "../../report/page/dom.js";
import type { Session } from "../session.js";
import { button } from "./widgets.js";

const SHOWN_FOR = 10_000;

/** The latest message. An error stays until it is dismissed. */
export function notices(session: Session): HTMLElement {
  const area = element("div", { class: "notices", role: "status" });
  let timer: ReturnType<typeof setTimeout> | undefined;
  const clear = (): void => fill(area);
  session.notify = ({ text, isError, action }) => {
    const act = (): void => {
      clear();
      action?.run();
    };
    const message = element(text.includes("\n") ? "pre" : "p", {}, text);
    fill(
      area,
      element(
        "div",
        { class: isError ? "notice error" : "notice" },
        message,
        action && button(action.label, act),
        button("Dismiss", clear),
      ),
    );
    clearTimeout(timer);
    if (!isError) timer = setTimeout(clear, SHOWN_FOR);
  };
  return area;
}

import { element } from "../../report/page/dom.js";
import type { Session } from "../session.js";
import { fragmentOf } from "../share.js";
import { copyable, showDialog } from "./widgets.js";

export function showShareLink({ work }: Session): void {
  const { fragment, hasData } = fragmentOf(work);
  const about = hasData
    ? "This link holds the model, the data, the method and the seed. Nothing is sent to a server."
    : "The data is too large for a link, so this one holds the model, the method and the seed. Send the data beside it.";
  showDialog("Share", element("p", {}, about), copyable("Link", `${location.href.split("#")[0]}#${fragment}`));
}

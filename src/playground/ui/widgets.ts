import { element } from "../../report/page/dom.js";

export function button(
  label: string,
  onclick: () => unknown,
  attributes: Record<string, string> = {},
): HTMLButtonElement {
  return element("button", { type: "button", onclick: () => void onclick(), ...attributes }, label);
}

export function labelled(label: string, control: HTMLElement): HTMLLabelElement {
  return element("label", {}, element("span", {}, label), control);
}

export function wholeNumberInput(value: number, least?: number): HTMLInputElement {
  return element("input", { type: "number", value: String(value), step: "1", min: least?.toString(), required: true });
}

/** Shows a modal dialog, which Escape or a click outside closes. Returns the function that closes it. */
export function showDialog(title: string, ...content: HTMLElement[]): () => void {
  const close = (): void => dialog.close();
  const heading = element("header", {}, element("h2", {}, title), button("Close", close));
  const dialog: HTMLDialogElement = element(
    "dialog",
    {
      "aria-label": title,
      onclose: () => dialog.remove(),
      onclick: ({ target }) => void (target === dialog && close()),
    },
    element("div", { class: "dialog-body" }, heading, ...content),
  );
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector<HTMLElement>("textarea, input")?.focus();
  return close;
}

/** A message as the command line would print it. */
export function problemBlock(text: string, severity: string): HTMLElement {
  return element("pre", { class: `problem ${severity}`, tabindex: "0" }, text);
}

/** Calls `work` once calls have stopped coming for a moment. */
export function debounced(work: () => void, milliseconds: number): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds);
  };
}

/** Text to take away, with a button that copies it. */
export function copyable(label: string, text: string): HTMLElement {
  const area = element(
    "textarea",
    { readonly: true, rows: "4", "aria-label": label, onfocus: () => area.select() },
    text,
  );
  const copy = button("Copy", async () => {
    area.select();
    // The clipboard is absent from pages that are not served securely.
    const isCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    copy.textContent = isCopied ? "Copied" : "Selected: now copy it";
  });
  return element("div", { class: "copyable" }, area, copy);
}

import { button } from "./widgets.js";

const KEY = "trellis.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const listeners: (() => void)[] = [];

function chosen(): string | null {
  try {
    return localStorage.getItem(KEY);
  } catch {
    return null;
  }
}

export function isDark(): boolean {
  return document.documentElement.dataset.theme === "dark";
}

export function onThemeChange(listener: () => void): void {
  listeners.push(listener);
}

/** The page follows the system until this button is pressed. */
export function themeButton(): HTMLButtonElement {
  const apply = (theme = chosen() ?? (system.matches ? "dark" : "light")): void => {
    document.documentElement.dataset.theme = theme;
    toggle.textContent = isDark() ? "Light" : "Dark";
    for (const listener of listeners) listener();
  };
  const switchOver = (): void => {
    const theme = isDark() ? "light" : "dark";
    apply(theme);
    localStorage.setItem(KEY, theme);
  };
  const toggle = button("", switchOver, { title: "Switch between light and dark" });
  system.addEventListener("change", () => apply());
  apply();
  return toggle;
}

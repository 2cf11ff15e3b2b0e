import { proxy } from "comlink";
import { element, fill } from "../../report/page/dom.js";
import type { Progress } from "../../runtime/learners/train.js";
import { stages } from "../../stdlib/stages.js";
import { messageOf, type Session } from "../session.js";
import { currentFit } from "../work.js";
import { Cancelled } from "../worker/runner.js";
import type { Methods } from "../worker/service.js";
import { objectiveCurve } from "./objective-curve.js";
import { button, labelled, problemBlock, wholeNumberInput } from "./widgets.js";

/** Chooses a method, runs the fit, and says how it is going or how it went. */
export class RunBar {
  readonly bar: HTMLElement;
  private readonly method = element("select", { onchange: () => this.session.update({ method: this.method.value }) });
  private readonly seed = wholeNumberInput(0);
  private readonly toggle = button("Fit", () => (this.running ? this.cancel() : this.run()), { class: "primary" });
  private readonly status = element("p", { class: "status" });
  private readonly messages = element("div", { class: "messages", "aria-live": "polite" });
  private readonly curve = objectiveCurve();
  /** Stands for the fit that is under way. */
  private running: object | undefined;

  constructor(private readonly session: Session) {
    this.method.append(
      ...["", ...stages.map(({ name }) => name)].map((value) => element("option", { value }, value || "default")),
    );
    this.seed.addEventListener(
      "change",
      () => this.seed.reportValidity() && session.update({ seed: this.seed.valueAsNumber }),
    );
    const controls = element(
      "div",
      { class: "row" },
      this.toggle,
      labelled("Method", this.method),
      labelled("Seed", this.seed),
      this.curve.holder,
    );
    this.bar = element(
      "section",
      { class: "panel run", "aria-label": "Fitting" },
      controls,
      this.status,
      this.messages,
    );
    session.onChange((work, before) => {
      this.method.value = work.method;
      this.seed.valueAsNumber = work.seed;
      if (!before) this.cancel();
      if (!this.running && (work.fit !== before?.fit || work.source !== before?.source)) this.showFit();
    });
  }

  showMethods({ usual, choices }: Methods): void {
    const optionOf = ({ name, refusal }: Methods["choices"][number]): HTMLElement =>
      element("option", { value: name, title: refusal ?? stages.find((stage) => stage.name === name)?.doc }, name);
    const refused = choices.filter(({ refusal }) => refusal).map(optionOf);
    fill(
      this.method,
      element("option", { value: "" }, `default: ${usual}`),
      ...choices.filter(({ refusal }) => !refusal).map(optionOf),
      refused.length > 0 && element("optgroup", { label: "Not for this model" }, ...refused),
    );
    this.method.value = this.session.work.method;
  }

  async run(): Promise<void> {
    this.cancel();
    const { session } = this;
    const { work } = session;
    const token = {};
    let [trace, restart]: [number[], number] = [[], 1];
    const report = (steps: Progress[]): void => {
      if (this.running !== token) return;
      for (const step of steps) {
        if (step.restart !== restart) [trace, restart] = [[], step.restart];
        trace.push(step.objective);
      }
      const { method, iteration, restarts, objective } = steps[steps.length - 1];
      this.say(
        "running",
        `${method}: ${restarts > 1 ? `start ${restart} of ${restarts}, ` : ""}iteration ${iteration}, objective ${objective.toFixed(2)}`,
      );
      this.curve.show(trace);
    };
    this.setRunning(token);
    this.say("running", "Reading the data and choosing a start…");
    this.curve.show([]);
    fill(this.messages);
    try {
      const fit = await session.fitter.call(work, (service) => service.runFit(proxy(report)));
      this.setRunning(undefined);
      const now = session.work;
      session.update({
        fit: { ...fit, isOutdated: now.files !== work.files || now.method !== work.method || now.seed !== work.seed },
      });
    } catch (problem) {
      if (problem instanceof Cancelled) return;
      this.setRunning(undefined);
      this.say("failed", "The fit failed.");
      fill(this.messages, problemBlock(messageOf(problem), "error"));
    }
  }

  private cancel(): void {
    if (!this.running) return;
    this.session.fitter.stop();
    this.setRunning(undefined);
    this.say("cancelled", `Cancelled.${this.session.work.fit ? " The views show the earlier fit." : ""}`);
  }

  private setRunning(token: object | undefined): void {
    this.running = token;
    this.toggle.textContent = token ? "Cancel" : "Fit";
  }

  private say(state: string, text: string): void {
    this.status.dataset.state = state;
    this.status.textContent = text;
  }

  private showFit(): void {
    const { work } = this.session;
    const { fit } = work;
    if (!fit) this.say("none", "Not fitted yet.");
    else if (currentFit(work) && !fit.isOutdated) this.say("fitted", fit.outcome);
    else
      this.say(
        "outdated",
        `The ${currentFit(work) ? "data or a setting" : "model"} has changed. The views show the earlier fit.`,
      );
    this.curve.show(fit?.trace ?? []);
    fill(this.messages, ...(fit?.warnings ?? []).map((text) => problemBlock(text, "warning")));
  }
}

import type { Progress } from "../runtime/learners/train.js";

const WIDTH = 20;
const MILLISECONDS_BETWEEN_DRAWS = 100;

export interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

/** One line that is redrawn in place, on a terminal only. */
export class ProgressBar {
  private drawnAt = -Infinity;

  constructor(private readonly terminal: Terminal) {}

  update({ restart, restarts, method, iteration, iterations, objective }: Progress): void {
    if (!this.terminal.isTTY || performance.now() - this.drawnAt < MILLISECONDS_BETWEEN_DRAWS) return;
    this.drawnAt = performance.now();
    const filled = Math.round((WIDTH * (restart - 1 + iteration / iterations)) / restarts);
    const start = restarts > 1 ? `start ${restart}/${restarts}, ` : "";
    const line = `${"█".repeat(filled).padEnd(WIDTH, "░")} ${start}${method} iteration ${iteration}: ${objective.toFixed(3)}`;
    this.terminal.write(`\r${line.slice(0, (this.terminal.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    if (this.drawnAt > -Infinity) this.terminal.write("\r\x1b[K");
    this.drawnAt = -Infinity;
  }
}

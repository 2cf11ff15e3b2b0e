import { randomUUID } from "node:crypto";
import type { Queue } from "bullmq";
import { printable } from "../../diagnostics/render.js";
import { fail, TrellisError } from "../../diagnostics/trellis-error.js";
import { counted } from "../../diagnostics/wording.js";
import type { Workforce } from "./pool.js";
import { answersKey, KEPT_SECONDS, Link, orderKey, QUEUE, type ShardJob } from "./redis.js";
import { VERSION } from "./version.js";

const USUAL_WAIT = 600;
/** Jobs that are out at once. It bounds the answers that wait for their turn to be added. */
const WINDOW = 2048;
const JOB_OPTIONS = { attempts: 3, removeOnComplete: true, removeOnFail: { age: KEPT_SECONDS } };
const RESUME = "if the fit has written a checkpoint, --resume goes on from it";

/** The fit's side of the queue. */
export class QueueClient implements Workforce {
  private opened: Queue<ShardJob> | undefined;
  private readonly said = new Set<string>();
  private watchedAt = -Infinity;
  private aloneSince: number | undefined;

  private constructor(
    private readonly link: Link,
    private readonly patience: number,
    private readonly say: (text: string) => void,
  ) {}

  /** Opened late, since its first commands would time out while a large table is scanned. */
  private get queue(): Queue<ShardJob> {
    const { bull, redis } = this.link;
    // The command that meets a fault reports it.
    this.opened ??= new bull.Queue<ShardJob>(QUEUE.name, { connection: redis, prefix: QUEUE.prefix }).on(
      "error",
      () => {},
    );
    return this.opened;
  }

  static async open(url: string, wait: number | undefined, say: (text: string) => void): Promise<QueueClient> {
    return new QueueClient(await Link.open(url, "fit"), wait ?? USUAL_WAIT, say);
  }

  /** A shard that is done twice, as by a worker that was given up for dead, is counted once. */
  async *answers(order: string, shards: string[]): AsyncIterable<string> {
    const { redis } = this.link;
    const round = randomUUID();
    const early = new Map<number, string>();
    try {
      await redis.set(orderKey(round), order, "EX", KEPT_SECONDS);
      for (let [asked, given] = [0, 0]; given < shards.length; ) {
        if (asked < shards.length && asked - given <= WINDOW / 2) {
          const jobs = shards.slice(asked, given + WINDOW).map((shard, i) => ({ round, index: asked + i, shard }));
          await this.queue.addBulk(jobs.map((data) => ({ name: "shard", data, opts: JOB_OPTIONS })));
          asked += jobs.length;
        }
        await this.watch(round);
        const [, reply] = (await redis.blpop(answersKey(round), 1)) ?? [];
        const index = Number.parseInt(reply ?? "", 10);
        if (reply && index >= given && index < asked) early.set(index, reply.slice(reply.indexOf(" ") + 1));
        for (let answer = early.get(given); answer !== undefined; answer = early.get(given)) {
          early.delete(given++);
          yield answer;
        }
      }
    } catch (problem) {
      if (problem instanceof TrellisError) throw problem;
      fail("no-queue", `lost ${this.link.title}: ${this.link.reasonOf(problem)}`, { help: RESUME });
    } finally {
      // Workers drop the jobs of an order that is gone.
      if (redis.status === "ready") redis.del(orderKey(round), answersKey(round)).catch(() => {});
    }
  }

  async close(): Promise<void> {
    await this.link.close();
    await this.opened?.close().catch(() => {});
  }

  /** Once a second: keeps the round alive, and looks for what would make it wait for ever. */
  private async watch(round: string): Promise<void> {
    const { link, patience } = this;
    const now = performance.now();
    if (now - this.watchedAt < 1000) return;
    this.watchedAt = now;
    if (!(await link.redis.expire(orderKey(round), KEPT_SECONDS)))
      fail("no-queue", `${link.title} has dropped this fit's jobs`, { help: RESUME });
    const failed = (await this.queue.getFailed(0, 100)).find((job) => job?.data.round === round);
    if (failed) {
      fail(
        "shard-failed",
        `shard ${failed.data.index + 1} failed on one worker after another: ${failed.failedReason}`,
        {
          help: `if the workers ran out of memory, use a smaller --shard-size; ${RESUME}`,
        },
      );
    }
    const workers = await link.others();
    for (const { name, version } of workers.filter(({ version }) => version !== VERSION))
      this.sayOnce(`The worker ${name} is refused: it runs Trellis ${version}, and this is ${VERSION}.`);
    this.aloneSince = workers.some(({ version }) => version === VERSION) ? undefined : (this.aloneSince ?? now);
    const waited = (now - (this.aloneSince ?? now)) / 1000;
    if (waited > patience) {
      fail(
        "no-workers",
        `no worker of Trellis ${VERSION} has come to ${link.title} in ${counted(patience, "second")}`,
        {
          help: "start `trellis worker` with the same --queue and the same build, or raise --wait",
        },
      );
    }
    if (waited > 0) this.sayOnce(`Waiting for a worker on ${link.title}.`);
  }

  private sayOnce(text: string): void {
    if (!this.said.has(text)) this.say(printable(text));
    this.said.add(text);
  }
}

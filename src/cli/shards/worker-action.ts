import * as v from "valibot";
import { printable } from "../../diagnostics/render.js";
import { counted } from "../../diagnostics/wording.js";
import { Pool, type PoolFlags } from "./pool.js";
import { answersKey, KEPT_SECONDS, Link, orderKey, QUEUE } from "./redis.js";
import { VERSION } from "./version.js";

const USUAL_LEASE = 15;
/** A shard that has taken more workers down than this fails its fit. */
const MOST_DEATHS = 3;
const jobSchema = v.object({ round: v.pipe(v.string(), v.uuid()), index: v.number(), shard: v.string() });

const log = (text: string): void => void process.stderr.write(`${printable(text)}\n`);

/** `trellis worker`. Shards are summed on threads, so that this one is free to renew their leases. */
export async function work(flags: PoolFlags & { queue: string; lease?: number }): Promise<void> {
  const link = await Link.open(flags.queue, "worker");
  const { redis } = link;
  const pool = new Pool(flags);
  let known: { round: string; order: string } | undefined;

  async function answer({ data }: { data: unknown }): Promise<void> {
    const { round, index, shard } = v.parse(jobSchema, data);
    const isKnown = known?.round === round && (await redis.exists(orderKey(round)));
    const order = isKnown && known?.round === round ? known.order : await redis.get(orderKey(round));
    if (order === null) return;
    known = { round, order };
    const reply = `${index} ${await pool.answer(order, shard)}`;
    const results = await redis.multi().rpush(answersKey(round), reply).expire(answersKey(round), KEPT_SECONDS).exec();
    for (const [fault] of results ?? []) if (fault) throw fault;
  }

  const lease = Math.ceil(1000 * (flags.lease ?? USUAL_LEASE));
  const worker = new link.bull.Worker(QUEUE.name, answer, {
    connection: redis,
    prefix: QUEUE.prefix,
    concurrency: pool.size,
    lockDuration: lease,
    stalledInterval: Math.ceil(lease / 2),
    maxStalledCount: MOST_DEATHS,
  });
  let lastFault = "";
  const report = (problem: unknown): void => {
    const fault = `${link.title}: ${link.reasonOf(problem)}`;
    if (fault !== lastFault) log(fault);
    lastFault = fault;
  };
  worker.on("error", report).on("stalled", () => log("A lost worker's shard goes back in the queue."));

  const refusers = new Set<string>();
  async function announce(): Promise<void> {
    if (redis.status !== "ready") return;
    for (const { name, version } of await link.others()) {
      if (version === VERSION || refusers.has(name)) continue;
      refusers.add(name);
      log(`The fit ${name} refuses this worker: it runs Trellis ${version}, and this is ${VERSION}.`);
    }
  }
  await announce().catch(report);
  const heartbeat = setInterval(() => announce().catch(report), 1000);
  log(`Trellis ${VERSION} is working for ${link.title}, on ${counted(pool.size, "thread")}.`);

  await new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
  clearInterval(heartbeat);
  // The shards in hand are finished first, if they can be handed in.
  if (redis.status !== "ready") process.exit(0);
  await worker.close();
  await Promise.all([pool.close(), link.close()]);
}

import { hostname } from "node:os";
import type { Redis } from "ioredis";
import { fail } from "../../diagnostics/trellis-error.js";
import { UsageError } from "../usage-error.js";
import { VERSION } from "./version.js";

const CONNECT_SECONDS = 4;
const COMMAND_SECONDS = 15;
/** How long a process counts as present after it last said so. */
const PRESENT_SECONDS = 10;
const MEMBERS = "trellis:members";

/** Each build has a queue of its own, so a worker never takes the job of another. */
export const QUEUE = { name: VERSION, prefix: "trellis" };
/** How long an order and its answers outlive a fit that has died. */
export const KEPT_SECONDS = 120;
export const orderKey = (round: string): string => `trellis:order:${round}`;
export const answersKey = (round: string): string => `trellis:answers:${round}`;

export interface ShardJob {
  round: string;
  index: number;
  shard: string;
}

export interface Member {
  role: "fit" | "worker";
  name: string;
  version: string;
}

interface Address {
  host: string;
  port: number;
  db: number;
  username?: string;
  password?: string;
  tls?: { servername: string };
}

/** No message repeats the text, which may hold a password. */
function addressOf(text: string): Address {
  try {
    const { protocol, hostname: name, port, pathname, search, hash, username, password } = new URL(text);
    const host = name.replace(/^\[|\]$/g, "");
    if (/^rediss?:$/.test(protocol) && host && /^(\/\d*)?$/.test(pathname) && !search && !hash) {
      return {
        host,
        port: Number(port || 6379),
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || process.env.TRELLIS_QUEUE_PASSWORD,
        tls: protocol === "rediss:" ? { servername: host } : undefined,
      };
    }
  } catch {
    // It gets the same message as any other wrong form.
  }
  throw new UsageError("--queue must have the form redis://HOST:PORT/DB, with any password percent-encoded");
}

async function libraries(): Promise<[typeof import("bullmq"), { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (problem) {
    if (!/MODULE_NOT_FOUND/.test((problem as NodeJS.ErrnoException).code ?? "")) throw problem;
    return fail("no-queue", "--queue needs the optional packages `bullmq` and `ioredis`, which are not installed", {
      help: "run `npm install bullmq ioredis@5` beside Trellis; --stream and `trellis accumulate` need neither",
    });
  }
}

/** A connection to the Redis that a fit and its workers share. Once connected, a worker outlasts an outage. */
export class Link {
  readonly self: Member;
  private lastFault: unknown;

  private constructor(
    readonly bull: typeof import("bullmq"),
    readonly redis: Redis,
    private readonly address: Address,
    role: Member["role"],
  ) {
    this.self = { role, name: `${hostname()}:${process.pid}`, version: VERSION };
    redis.on("error", (problem) => {
      this.lastFault = problem;
    });
  }

  static async open(url: string, role: Member["role"]): Promise<Link> {
    const address = addressOf(url);
    const [bull, { Redis }] = await libraries();
    let retries = false;
    const redis = new Redis({
      ...address,
      lazyConnect: true,
      maxRetriesPerRequest: null,
      disconnectTimeout: 100,
      commandTimeout: role === "fit" ? 1000 * COMMAND_SECONDS : undefined,
      retryStrategy: () => (retries ? 1000 : null),
    });
    const link = new Link(bull, redis, address, role);
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise((_, reject) => {
      timer = setTimeout(reject, 1000 * CONNECT_SECONDS, new Error(`no answer in ${CONNECT_SECONDS} seconds`));
    });
    try {
      // Where there is no such database, connecting alone would go on in the first.
      await Promise.race([
        redis.connect().then(() => (address.db > 0 ? redis.select(address.db) : undefined)),
        silence,
      ]);
    } catch (problem) {
      redis.disconnect();
      const help = "check the address and the password, and that the server listens where this host can reach it";
      fail("no-queue", `cannot use ${link.title}: ${link.reasonOf(link.lastFault ?? problem)}`, { help });
    } finally {
      clearTimeout(timer);
    }
    retries = role === "worker";
    return link;
  }

  get title(): string {
    return `Redis at ${this.address.host}:${this.address.port}`;
  }

  reasonOf(problem: unknown): string {
    const { code, message } = problem as NodeJS.ErrnoException;
    const reason = code === "ECONNREFUSED" ? "nothing listens there" : message || String(code);
    return this.address.password ? reason.replaceAll(this.address.password, "***") : reason;
  }

  /** Says that this process is here, and gives those of the other role that are. The clock is the server's. */
  async others(): Promise<Member[]> {
    const now = Number((await this.redis.time())[0]);
    await this.redis
      .multi()
      .zadd(MEMBERS, now, this.entry)
      .zremrangebyscore(MEMBERS, 0, now - PRESENT_SECONDS)
      .expire(MEMBERS, KEPT_SECONDS)
      .exec();
    return (await this.redis.zrange(MEMBERS, 0, -1))
      .map((entry) => entry.split(" "))
      .map(([role, name, version]) => ({ role, name, version }) as Member)
      .filter(({ role }) => role !== this.self.role);
  }

  async close(): Promise<void> {
    if (this.redis.status === "ready") await this.redis.zrem(MEMBERS, this.entry).catch(() => {});
    this.redis.disconnect();
  }

  private get entry(): string {
    return `${this.self.role} ${this.self.name} ${this.self.version}`;
  }
}

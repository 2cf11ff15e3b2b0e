import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { until, workspace } from "../cli/run.js";
import { MODEL, sequences, table } from "./fixtures.js";

const PASSWORD = "s3cret-word";
const COMMON = "m.trl all.csv --shard-size 0.004 --iterations 12 --tolerance 0 --restarts 1";
const { cwd, put, run, start, get } = workspace({ "m.trl": MODEL, "all.csv": table(sequences(16, 100)) });
const hasRedis = !spawnSync("redis-server", ["--version"]).error;
if (!hasRedis) console.warn("The tests with workers are skipped, since redis-server is not installed.");

const children = [];
afterAll(() => {
  for (const child of children) child.kill("SIGKILL");
});

function started(line) {
  const own = start(line);
  children.push(own.child);
  return own;
}

async function closedPort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A copy of the build, with another hash, and with no packages beside it. */
function otherBuild(folder) {
  cpSync("dist", join(cwd, folder), { recursive: true, filter: (path) => !/playground$|types$/.test(path) });
  put(`${folder}/package.json`, '{"type": "module"}');
  for (const name of readdirSync(join(cwd, folder)).filter((own) => own.endsWith(".js")))
    put(`${folder}/${name}`, get(`${folder}/${name}`).replace(/(?<=\d\.\d+\.\d+"?\}?\+(\$\{")?)[0-9a-f]{12}/, "other"));
  return join(cwd, folder, "trellis.js");
}

describe("without a Redis", { timeout: 60_000 }, () => {
  test.each([`fit ${COMMON}`, "worker"])("%s fails clearly, and keeps the password", async (command) => {
    const port = await closedPort();
    const { status, stderr } = run(`${command} --queue redis://:${PASSWORD}@127.0.0.1:${port}`);
    expect(stderr).toContain(`cannot use Redis at 127.0.0.1:${port}: nothing listens there`);
    expect(stderr).not.toContain(PASSWORD);
    expect(status).toBe(1);
  });

  test("an address in the wrong place is not repeated", async () => {
    const { stderr } = run(`fit ${COMMON} --stream --queu=redis://:${PASSWORD}@127.0.0.1:${await closedPort()}`);
    expect(stderr).toContain("redis://***@127.0.0.1");
  });

  test("absent packages are named", async () => {
    const line = [otherBuild("bare"), "worker", "--queue", `redis://127.0.0.1:${await closedPort()}`];
    const { stderr } = spawnSync(process.execPath, line, { encoding: "utf8" });
    expect(stderr).toContain("needs the optional packages `bullmq` and `ioredis`");
  });
});

describe.skipIf(!hasRedis)("with workers", { timeout: 180_000 }, () => {
  let url;
  let redis;
  let server;
  beforeAll(async () => {
    const port = await closedPort();
    const flags = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--requirepass", PASSWORD];
    server = spawn("redis-server", flags, { cwd });
    children.push(server);
    let log = "";
    server.stdout.on("data", (bytes) => {
      log += bytes;
    });
    await until(() => log.includes("Ready to accept"));
    url = `redis://:${PASSWORD}@127.0.0.1:${port}`;
    redis = new Redis(url);
  }, 60_000);
  afterAll(() => redis?.disconnect());

  test("a wrong password is an error, and is not printed", () => {
    const { status, stderr } = run(`worker --queue ${url.replace(PASSWORD, "not-the-one")}`);
    expect(stderr).toContain("WRONGPASS");
    expect(stderr).not.toContain("not-the-one");
    expect(status).toBe(1);
  });

  test("a worker of another version is refused", async () => {
    const program = otherBuild("newer");
    symlinkSync(resolve("node_modules"), join(cwd, "newer/node_modules"));
    const stranger = spawn(process.execPath, [program, "worker", "--queue", url]);
    children.push(stranger);
    await once(stranger.stderr, "data");
    const { status, stderr } = await started(`fit ${COMMON} --queue ${url} --wait 1`).ended;
    expect(stderr).toMatch(/is refused: it runs Trellis \S+\+other/);
    expect(stderr).toContain("error[no-workers]");
    expect(status).toBe(1);
    stranger.kill();
  });

  test("a worker that is killed in mid-iteration changes nothing, nor does a shard that is done twice", async () => {
    const work = () => started(`worker --queue ${url} --threads 1 --lease 2`);
    const victim = work();
    await until(() => victim.seen.stderr.includes("is working"));
    const queue = new Queue(/Trellis (\S+)/.exec(victim.seen.stderr)[1], { connection: redis, prefix: "trellis" });
    const fit = started(`fit ${COMMON} --queue ${url} -o queue.json`);

    // The victim is frozen for a look, and killed once it holds a shard of a pass that is partly done.
    let held;
    while (!held && fit.child.exitCode === null) {
      victim.child.kill("SIGCONT");
      await new Promise((done) => setTimeout(done, 3));
      victim.child.kill("SIGSTOP");
      await new Promise((done) => setTimeout(done, 5));
      const [job] = await queue.getActive();
      const order = job && (await redis.get(`trellis:order:${job.data.round}`));
      if (order?.includes('"kind":"pass"') && job.data.index > 0 && job.data.index < 6) held = job;
    }
    victim.child.kill("SIGKILL");
    expect(held).toBeDefined();
    for (const { data } of await queue.getWaiting()) await queue.add("shard", data, { removeOnComplete: true });

    const heirs = [work(), work()];
    const { status, stderr } = await fit.ended;
    expect(status, stderr).toBe(0);
    await until(() => heirs.some(({ seen }) => seen.stderr.includes("goes back in the queue")));
    expect(run(`fit ${COMMON} --stream --threads 1 -o stream.json`).status).toBe(0);
    expect(get("queue.json")).toBe(get("stream.json"));
    for (const { child, ended } of heirs) {
      child.kill();
      const end = await ended;
      expect(end.status).toBe(0);
      expect(end.stderr + stderr).not.toContain(PASSWORD);
    }
  });

  test("a fit that loses its Redis stops, and says so", async () => {
    const fit = started(`fit ${COMMON} --queue ${url}`);
    await until(() => fit.seen.stderr.includes("Waiting for a worker"));
    redis.disconnect();
    server.kill("SIGKILL");
    const { status, stderr } = await fit.ended;
    expect(stderr).toContain("lost Redis at 127.0.0.1");
    expect(status).toBe(1);
  });
});

#!/usr/bin/env node
import { call } from "./call.js";

process.stdout.on("error", (problem: NodeJS.ErrnoException) => {
  // A reader such as `head` has all that it wants.
  if (problem.code !== "EPIPE") process.stderr.write(`error: the output could not be written: ${problem.message}\n`);
  process.exit(problem.code === "EPIPE" ? 0 : 1);
});

// With nobody to read the warnings, the work still goes on.
process.stderr.on("error", () => undefined);

const exitCode = await call(process.argv.slice(2));
if (exitCode !== undefined) process.exitCode = exitCode;

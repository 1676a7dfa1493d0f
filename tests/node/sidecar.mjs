// The real binary, for one test.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "veto-client";

/** It listens on a Unix socket, unless the flags add a TCP address. That is then its `address`. */
export async function startSidecar(test, ...flags) {
  const folder = mkdtempSync(`${tmpdir()}/veto-`);
  const log = `${folder}/log`;
  const listen = flags.includes("--grpc") ? [] : ["--grpc", `unix:${folder}/socket`];
  let child;
  const sidecar = {
    async start() {
      const settings = ["--admin", "127.0.0.1:0", "--decision-log", log, "--log-decisions", "all"];
      child = spawn(process.env.VETO_BIN, ["serve", process.env.POLICY, ...listen, ...settings, ...flags], { stdio: ["ignore", "ignore", "pipe"] });
      for await (const line of createInterface({ input: child.stderr })) {
        const { listener, address } = JSON.parse(line);
        if (listener === "grpc" && address) return (sidecar.address = address);
      }
      throw new Error("the sidecar ended before it listened");
    },
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
    client(options = {}) {
      const client = new Client({ address: sidecar.address, timeoutMs: 60_000, ...options });
      test.after(() => client.close());
      return client;
    },
    /** The first line of the decision log that has the text. */
    async logged(text) {
      for (let tries = 0; tries < 6000; tries++, await sleep(10)) {
        const line = readFileSync(log, "utf8").split("\n").slice(0, -1).find((it) => it.includes(text));
        if (line) return JSON.parse(line);
      }
      throw new Error(`${text} was never logged`);
    },
  };
  test.after(() => sidecar.kill().then(() => rmSync(folder, { recursive: true })));
  await sidecar.start();
  return sidecar;
}

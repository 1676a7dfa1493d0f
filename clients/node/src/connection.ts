// Where the sidecar is, and what to do when a call to it fails.

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fromBinary, toBinary, type DescMessage, type MessageShape } from "@bufbuild/protobuf";
import * as grpc from "@grpc/grpc-js";
import { InvalidRequest, NoAnswer, NoPlan } from "./errors";
import { metadata } from "./tracing";
import { refuseUnknown } from "./values";

/** The environment is read at the first call. */
export interface Options {
  /** `HOST:PORT`, `https://HOST:PORT` or `unix:PATH`. The default is $VETO_ADDRESS. */
  address?: string;
  /** For one call, with its retries. The default is 2000. */
  timeoutMs?: number;
  /** Any of the three files turns TLS on. The defaults are $VETO_CA_FILE and so on. */
  caFile?: string;
  certFile?: string;
  keyFile?: string;
}

const CHANNEL_OPTIONS = {
  // By default gRPC waits up to two minutes before it tries a restarted sidecar again.
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 250,
  // Otherwise `http_proxy` in the environment would send the calls elsewhere.
  "grpc.enable_http_proxy": 0,
  "grpc.use_local_subchannel_pool": 1,
};
const RETRY_MS = 50;
const RETRIED = [grpc.status.UNAVAILABLE, grpc.status.RESOURCE_EXHAUSTED, grpc.status.CANCELLED];

export class Connection {
  readonly #options: Options;
  readonly #timeoutMs: number;
  #open?: { address: string; client: grpc.Client };

  constructor(options: Options) {
    refuseUnknown(options, "the client's options", ["address", "timeoutMs", "caFile", "certFile", "keyFile"]);
    this.#options = options;
    this.#timeoutMs = options.timeoutMs ?? 2000;
    if (!Number.isFinite(this.#timeoutMs) || this.#timeoutMs <= 0) throw new RangeError("timeoutMs must be a number above 0");
  }

  /** No call changes anything, so trying again is safe. */
  async call<I extends DescMessage, O extends DescMessage>(method: { name: string; input: I; output: O }, request: MessageShape<I>): Promise<MessageShape<O>> {
    const { address, client } = (this.#open ??= this.#connect());
    const [path, deadline] = [`/veto.v1.AuthorizationService/${method.name}`, Date.now() + this.#timeoutMs];
    const encoded = Buffer.from(toBinary(method.input, request));
    const decode = (bytes: Buffer) => fromBinary(method.output, bytes);
    for (;;) {
      const [error, response] = await new Promise<[grpc.ServiceError | null, MessageShape<O> | undefined]>((resolve) => {
        client.makeUnaryRequest(path, () => encoded, decode, request, metadata(), { deadline }, (error, response) => resolve([error, response]));
      });
      if (!error && response) return response;
      const { code, details } = error ?? { code: grpc.status.UNKNOWN, details: "the response is empty" };
      if (code === grpc.status.INVALID_ARGUMENT || code === grpc.status.OUT_OF_RANGE) throw new InvalidRequest(details);
      if (code === grpc.status.FAILED_PRECONDITION) throw new NoPlan(details);
      if (!RETRIED.includes(code) || Date.now() + 2 * RETRY_MS >= deadline) throw new NoAnswer(`no answer from Veto at ${address}: ${details}`);
      await sleep(RETRY_MS);
    }
  }

  close(): void {
    this.#open?.client.close();
    this.#open = undefined;
  }

  #connect() {
    const { env } = process;
    const { caFile = env.VETO_CA_FILE, certFile = env.VETO_CERT_FILE, keyFile = env.VETO_KEY_FILE } = this.#options;
    const address = this.#options.address || env.VETO_ADDRESS?.trim() || "127.0.0.1:9191";
    const [ca, key, cert] = [caFile, keyFile, certFile].map((path) => (path ? readFileSync(path) : null));
    const isTls = ca || key || cert || address.startsWith("https://");
    const credentials = isTls ? grpc.credentials.createSsl(ca, key, cert) : grpc.credentials.createInsecure();
    return { address, client: new grpc.Client(address.replace(/^https?:\/\/|\/$/g, ""), credentials, CHANNEL_OPTIONS) };
  }
}

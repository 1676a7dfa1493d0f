// The client. A promise and an object are both truthy, so no method here answers one question with
// either. The code that needs permission is passed in, and runs only once it is allowed.

import { create, toBinary } from "@bufbuild/protobuf";
import { Connection, type Options } from "./connection";
import { Denied, NoAnswer } from "./errors";
import * as pb from "./generated/authorization_pb";
import * as messages from "./messages";
import type { ActionsRequest, Batch, Branches, Details, Plan, PlanRequest, Request } from "./types";
import { texts } from "./values";

const { method } = pb.AuthorizationService;
const BATCH_ITEMS = 1000;
const BATCH_BYTES = 4_000_000;
const MAX_LOADING_ROUNDS = 8;

/** Make one for the whole app. Each method rejects with `NoAnswer` if the sidecar gives none in time. */
export class Client {
  readonly #connection: Connection;

  constructor(options: Options = {}) {
    this.#connection = new Connection(options);
  }

  /** Runs `allow` or `deny`, and gives its result. Without both, it throws at once. */
  check<T>(request: Request, branches: Branches<T>): Promise<T> {
    if (typeof branches?.allow !== "function" || typeof branches.deny !== "function") {
      throw new TypeError("check needs both branches: veto.check(request, { allow: () => …, deny: () => … })");
    }
    return this.batch([request]).then(({ allowed, details }) => (allowed[0] ? branches.allow : branches.deny)(details[0] as Details));
  }

  /** Runs `work` if the request is allowed, and otherwise rejects with `Denied`. */
  require<T>(request: Request, work: (details: Details) => T | Promise<T>): Promise<T> {
    if (typeof work !== "function") throw new TypeError("require needs the work to do: veto.require(request, () => …)");
    return this.check(request, { allow: work, deny: (details) => Promise.reject(new Denied(details)) });
  }

  /** Decides any number of requests, in as many calls as the sidecar's limits need. */
  async batch(requests: Iterable<Request>): Promise<Batch> {
    const items = Array.from(requests, (request, at) => {
      const message = messages.authorize(request);
      return { at, message, loader: request.loader, asked: new Set(messages.NOT_LOADED) };
    });
    const batch: Batch = { allowed: [], details: [] };
    let open = items;
    for (let round = 0; open.length > 0; round++) {
      const responses = await this.#decide(open.map((item) => item.message));
      const again: typeof items = [];
      for (const [position, item] of open.entries()) {
        const response = responses[position];
        if (!response) throw new NoAnswer("the sidecar did not answer every request of the batch");
        batch.allowed[item.at] = response.allowed;
        batch.details[item.at] = messages.toDetails(response);
        const names = response.missingAttributes.filter((name) => !item.asked.has(name));
        if (!item.loader || names.length === 0 || round === MAX_LOADING_ROUNDS) continue;
        names.forEach((name) => item.asked.add(name));
        if (messages.addLoaded(item.message, await item.loader(names))) again.push(item);
      }
      open = again;
    }
    return batch;
  }

  /** Those of the candidates that are allowed, or else of the actions that rules name. */
  async actions(request: ActionsRequest): Promise<string[]> {
    const list = async (candidates: string[]) => (await this.#connection.call(method.listActions, messages.listActions(request, candidates))).actions;
    if (request.candidates === undefined) return list([]);
    // To the sidecar, no candidates means every action, so an empty list is not sent.
    const [candidates, allowed] = [texts(request.candidates, "candidates"), [] as string[]];
    while (candidates.length > 0) allowed.push(...(await list(candidates.splice(0, BATCH_ITEMS))));
    return allowed;
  }

  /** SQL for the allowed rows, with `$1` for PostgreSQL and otherwise `?`. */
  async plan(request: PlanRequest): Promise<Plan> {
    return messages.toPlan(await this.#connection.call(method.plan, messages.plan(request)));
  }

  close(): void {
    this.#connection.close();
  }

  async #decide(all: pb.AuthorizeRequest[]): Promise<pb.AuthorizeResponse[]> {
    if (all.length === 1 && all[0]) return [await this.#connection.call(method.authorize, all[0])];
    const responses: pb.AuthorizeResponse[] = [];
    for (const requests of split(all)) {
      const answer = await this.#connection.call(method.authorizeBatch, create(pb.AuthorizeBatchRequestSchema, { requests }));
      if (answer.responses.length !== requests.length) break;
      responses.push(...answer.responses);
    }
    return responses;
  }
}

function* split(all: pb.AuthorizeRequest[]): Generator<pb.AuthorizeRequest[]> {
  let [part, room] = [[] as pb.AuthorizeRequest[], BATCH_BYTES];
  for (const request of all) {
    const size = toBinary(pb.AuthorizeRequestSchema, request).length;
    if (part.length === BATCH_ITEMS || (part.length > 0 && size > room)) {
      yield part;
      [part, room] = [[], BATCH_BYTES];
    }
    part.push(request);
    room -= size;
  }
  yield part;
}

import type { Connection } from "../../pipeline/http/calls/connections.ts";
import { connectionsPerInvocation } from "../../pipeline/http/calls/connections.ts";
import type { ExchangeLimits } from "../../pipeline/http/calls/exchange.ts";
import type { Outcome } from "../../pipeline/http/calls/outcome.ts";
import type { PlainRequest } from "../../wasm/http/plain.ts";
import type { Env } from "../env.ts";
import type { ExchangeAnswer, ExchangeQuestion } from "./caller-object.ts";
import { Line } from "./line.ts";
import { SubrequestBudget, subrequestCap } from "./subrequests.ts";

/** How long after its own timeout an object may take to say so. */
const answerGraceMs = 10_000;

/** Objects that this isolate has used and nobody is using. They are warm, and close by. */
const spare: { readonly id: string; readonly subrequests: number }[] = [];

/** A caller object, as the invocation that has borrowed it sees it. */
export class RemoteCaller {
  readonly #id: string;
  readonly #budget: SubrequestBudget;
  readonly #line: Line<ExchangeQuestion, ExchangeAnswer>;
  #busy = 0;

  constructor(env: Env) {
    const objects = env.EDGEFRAME_CALLERS;
    const { id, subrequests } = spare.pop() ?? {
      id: objects.newUniqueId().toString(),
      subrequests: subrequestCap(env),
    };
    this.#id = id;
    this.#budget = new SubrequestBudget(subrequests);
    this.#line = new Line(objects.get(objects.idFromString(id)), "a caller object");
  }

  get hasFree(): boolean {
    return this.#busy < connectionsPerInvocation && this.#isUsable();
  }

  /** Whether it is doing nothing, and can do nothing more. */
  get isSpent(): boolean {
    return this.#busy === 0 && !this.#isUsable();
  }

  connect(): Promise<Connection> {
    this.#busy++;
    const connection: Connection = {
      exchange: (request, limits) => this.#exchange(request, limits),
      release: () => this.#busy--,
    };
    return this.#budget.meter(this.#line.ready.then(() => connection));
  }

  close(): void {
    const isWorthKeeping =
      this.#busy === 0 && this.#line.isOpen && this.#budget.covers(connectionsPerInvocation);
    if (isWorthKeeping) spare.push({ id: this.#id, subrequests: this.#budget.left });
    this.#line.close();
  }

  #isUsable(): boolean {
    return this.#line.isOpen && this.#budget.covers(1);
  }

  /** Ends at its timeout, or when the line closes. */
  async #exchange({ body, ...request }: PlainRequest, limits: ExchangeLimits): Promise<Outcome> {
    const answer = await this.#line.ask({ request, limits }, body, limits.timeoutMs + answerGraceMs);
    const { fault, response } = answer.head;
    return { fault, response: response && { ...response, body: answer.body } } as Outcome;
  }
}

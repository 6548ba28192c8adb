// Tables that the tests serve both from a Worker and from Node.
import { EdgeframeError, t } from "../../schema/index.ts";
import { fromRows } from "../../wasm/index.ts";
import { table } from "../../worker/tables/index.ts";

const schema = t.struct({ n: t.int });

export const tablesInCode = {
  counting: table({
    schema,
    plan: ({ options }) => Array.from({ length: Number(options.numParts ?? 2) }, (_, part) => part * 1500),
    *read(first) {
      for (let n = first; n < first + 1500; n++) yield { n };
    },
  }),

  personal: table({
    schema: ({ options }) => `${options.COLUMN ?? "who"} STRING`,
    read(_, { headers, options }) {
      const who = headers.get("x-user");
      if (!who) throw new EdgeframeError("forbidden", "Say who you are.");
      return [{ [options.column ?? "who"]: who }];
    },
  }),

  checked: table({
    schema,
    plan: () => [1],
    check(n) {
      if (typeof n !== "number") throw new Error("Not a number.");
      return n;
    },
    read: (n) => [{ n }],
  }),

  forms: table({
    schema,
    plan: () => ["batch", "stream", "async"],
    read(form) {
      if (form === "batch") return [{ n: 0 }, fromRows(schema, [{ n: 1 }])];
      if (form === "stream") return new Response('{"n":2}\n{"n":3}').body as ReadableStream<Uint8Array>;
      return (async function* () {
        yield { n: 4 };
      })();
    },
  }),

  failing: table({
    schema,
    plan({ options }) {
      if (options.at === "plan") throw new Error("the index is down");
      return [null];
    },
    async *read(_, { options }) {
      if (options.at === "value") yield { n: 1.5 };
      if (options.at === "midway") for (let n = 0; n < 5000; n++) yield { n };
      if (options.at !== "value") throw new Error("the disk is down");
    },
  }),
};

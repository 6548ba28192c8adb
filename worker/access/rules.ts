// Who may call each route. One that is not listed here, and has no option that says, is for the root token alone.
import { andThen, type Eventually } from "../../pipeline/eventually.ts";
import { EdgeframeError } from "../../schema/index.ts";
import type { Env } from "../env.ts";
import { type Call, type Route, signatureOf, subjectParameter } from "../http/route.ts";
import type { Guard } from "../http/router.ts";
import { authenticate } from "./authenticate.ts";
import { type Grant, parseScope, type ScopeKind, type Verb } from "./scopes.ts";
import { requireTable } from "./tables.ts";

/** Throws unless the caller may go on. `name` is the first parameter of the path. */
type Rule = (grant: Grant, name: string, env: Env) => Eventually<void>;

const anyToken: Rule = () => {};
const rootOnly: Rule = (grant) => grant.requireRoot("call this route");

function needs(verb: Verb, kind: ScopeKind): Rule {
  return (grant, name) => grant.require(verb, kind, name);
}

function definitionRules(kind: ScopeKind): Record<string, Rule> {
  return {
    [`GET /v1/${kind}`]: anyToken,
    [`GET /v1/${kind}/{}`]: needs("read", kind),
    [`PUT /v1/${kind}/{}`]: needs("admin", kind),
    [`DELETE /v1/${kind}/{}`]: needs("admin", kind),
  };
}

const readTopic = needs("read", "topics");

/** Lists, metrics and the OpenAPI document leave out what the caller may not read. */
const rules: Readonly<Record<string, Rule>> = {
  ...definitionRules("topics"),
  "POST /v1/topics/{}/rows": needs("write", "topics"),
  "GET /v1/topics/{}/rows": readTopic,
  "POST /v1/topics/{}/partitions/{}": needs("write", "topics"),
  "GET /v1/topics/{}/partitions/{}": readTopic,
  "HEAD /v1/topics/{}/partitions/{}": readTopic,
  "GET /v1/topics/{}/subscriptions": readTopic,
  "PUT /v1/topics/{}/subscriptions/{}": readTopic,
  "GET /v1/topics/{}/subscriptions/{}": readTopic,
  "DELETE /v1/topics/{}/subscriptions/{}": readTopic,
  "POST /v1/topics/{}/subscriptions/{}/fetch": readTopic,
  "POST /v1/topics/{}/subscriptions/{}/ack": readTopic,

  "PUT /v1/stream/{}": needs("admin", "streams"),
  "DELETE /v1/stream/{}": needs("admin", "streams"),
  "POST /v1/stream/{}": needs("write", "streams"),
  "GET /v1/stream/{}": needs("read", "streams"),
  "HEAD /v1/stream/{}": needs("read", "streams"),

  ...definitionRules("tables"),
  "POST /v1/tables/{}/GetTable": requireTable,
  "POST /v1/tables/{}/PlanInputPartitions": requireTable,
  "POST /v1/tables/{}/ReadPartition": requireTable,
  "GET /v1/tables/{}/rows": requireTable,

  ...definitionRules("transforms"),
  "POST /v1/transforms/{}": needs("invoke", "transforms"),

  // Calls and their results have no rule here, since it depends on the endpoint whether they need a token.
  ...definitionRules("endpoints"),
  // An executor must know the schema before its first lease.
  "GET /v1/endpoints/{}": (grant, name) => {
    if (!grant.allows("execute", "endpoints", name)) grant.require("read", "endpoints", name);
  },
  "POST /v1/endpoints/{}/lease": needs("execute", "endpoints"),
  "POST /v1/endpoints/{}/replies": needs("execute", "endpoints"),

  ...definitionRules("jobs"),
  "POST /v1/jobs/{}/pause": needs("admin", "jobs"),
  "POST /v1/jobs/{}/resume": needs("admin", "jobs"),

  "POST /v1/infer": anyToken,
  "GET /v1/metrics": anyToken,
  "GET /v1/openapi.json": anyToken,
};

/** What runs before a route's handler. Without a route, it decides who may learn that there is none. */
export function guardOf(route: Route | undefined): Guard | undefined {
  if (route?.public) return undefined;
  const rule = route ? ruleOf(route) : anyToken;
  const parameter = subjectParameter(route);
  return (call: Call<string>) =>
    andThen(authenticate(call), (grant) => {
      call.grant = grant;
      return rule(grant, call.params[parameter] ?? "", call.env);
    });
}

function ruleOf(route: Route): Rule {
  if (route.scope === undefined) return rules[signatureOf(route)] ?? rootOnly;
  const { verb, kind, name, isPrefix } = parseScope(route.scope);
  if (!isPrefix) return (grant) => grant.require(verb, kind, name);
  const detail = `The scope of the route ${route.path} must name one thing, with no "*".`;
  throw new EdgeframeError("invalid_option", detail, { field: "scope" });
}

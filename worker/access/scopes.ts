// What a token may do. Pure rules, with no request or runtime.
import { EdgeframeError } from "../../schema/index.ts";

const verbsByKind = {
  topics: ["read", "write", "admin"],
  tables: ["read", "admin"],
  streams: ["read", "write", "admin"],
  transforms: ["read", "invoke", "admin"],
  endpoints: ["read", "invoke", "execute", "admin"],
  jobs: ["read", "admin"],
} as const;

export type ScopeKind = keyof typeof verbsByKind;
export type Verb = (typeof verbsByKind)[ScopeKind][number];

export interface Scope {
  readonly verb: Verb;
  readonly kind: ScopeKind | "*";
  /** Without its `*`. */
  readonly name: string;
  readonly isPrefix: boolean;
}

const kinds = Object.keys(verbsByKind) as ScopeKind[];
const verbs = [...new Set<Verb>(Object.values(verbsByKind).flat())];
const definitionName = /^[A-Za-z0-9][\w.-]{0,127}$/;
/** As it stands in a URL. */
const streamName = /^[\w.~%!$&'()+,;=:@/-]{1,256}$/;

/** Reads "write:topics/clicks", "read:topics/web.*" or "read:*". */
export function parseScope(text: string): Scope {
  const refuse = (advice: string): never => {
    const detail = `${JSON.stringify(text.slice(0, 140))} is not a scope. ${advice}`;
    throw new EdgeframeError("invalid_option", detail, { field: "scopes" });
  };
  const [, givenVerb, givenKind, name = "", star] =
    /^(\w+):(?:\*|(\w+)\/(.*?)(\*)?)$/s.exec(text) ?? refuse('Write it like "write:topics/clicks".');
  const verb = verbs.find((known) => known === givenVerb) ?? refuse(`The verbs are ${verbs.join(", ")}.`);
  if (givenKind === undefined) return { verb, kind: "*", name, isPrefix: true };
  const kind = kinds.find((known) => known === givenKind) ?? refuse(`The kinds are ${kinds.join(", ")}.`);
  const fitting: readonly Verb[] = verbsByKind[kind];
  if (!fitting.includes(verb)) refuse(`The verbs of ${kind} are ${fitting.join(", ")}.`);
  const isName = (kind === "streams" ? streamName : definitionName).test(name);
  if (!isName && !(star && name === "")) refuse('After the slash comes a name, which may end in "*".');
  return { verb, kind, name, isPrefix: star !== undefined };
}

/** The rights of one caller. */
export class Grant {
  static readonly root = new Grant([parseScope("admin:*")]);
  static readonly none = new Grant([]);
  readonly #scopes: readonly Scope[];

  constructor(scopes: readonly Scope[]) {
    this.#scopes = scopes;
  }

  allows(verb: Verb, kind: string, name: string): boolean {
    for (const scope of this.#scopes) {
      if (scope.verb !== verb && scope.verb !== "admin") continue;
      if (scope.kind !== kind && scope.kind !== "*") continue;
      if (scope.isPrefix ? name.startsWith(scope.name) : name === scope.name) return true;
    }
    return false;
  }

  /** Only a scope that ends in a bare `*` covers the empty name. */
  get readsEverything(): boolean {
    return kinds.every((kind) => this.allows("read", kind, ""));
  }

  require(verb: Verb, kind: string, name: string): void {
    if (this.allows(verb, kind, name)) return;
    const scope = `${verb}:${kind}/${name.slice(0, 256)}`;
    throw new EdgeframeError("forbidden", `This needs a token with the scope ${JSON.stringify(scope)}.`, {
      scope,
    });
  }

  /** `action` completes "Only the root token may …". */
  requireRoot(action: string): void {
    if (this !== Grant.root) throw new EdgeframeError("forbidden", `Only the root token may ${action}.`);
  }
}

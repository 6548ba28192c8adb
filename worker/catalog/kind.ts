import { EdgeframeError } from "../../schema/index.ts";
import type { Grant } from "../access/scopes.ts";
import type { Env } from "../env.ts";

/** A definition under its name. The object stays the same for as long as the definition does. */
export interface Entry<Definition> {
  readonly name: string;
  /** Random for each creation, so that nothing of a deleted namesake touches this one. */
  readonly id: string;
  /** Rises from 1 with each change. */
  readonly revision: number;
  readonly definition: Definition;
}

/** What the catalog needs to know about one kind of definition, such as topics. */
export interface Kind<Definition> {
  /** As in `/v1/topics`. */
  readonly plural: string;
  readonly singular: string;
  /** Kinds with the same namespace share their names. The default is `plural`. */
  readonly namespace?: string;
  /**
   * Whether stored data depends on the definition. One made in code is then recorded too, so that a
   * later deployment is held to the rules of `change`. Otherwise it costs no call to the catalog.
   */
  readonly ownsData?: boolean;

  /** Checks the body of a PUT and fills in the defaults. */
  parse(input: unknown): Definition;
  /** The definition as JSON for storage, secrets and all. */
  store(definition: Definition): unknown;
  /** The reverse of `store`. The default is `parse`. */
  restore?(stored: unknown): Definition;
  /** The definition as it reads back, with no password or header value. */
  show(definition: Definition): object;
  /** What to keep when `next` replaces `previous`. Throws `incompatible_change` if it must not. */
  change?(previous: Definition, next: Definition): Definition;

  /**
   * Throws unless a scoped token has the rights of all that the definition names, since it will run with
   * the server's. Without this, as where every definition names a URL, only the root token may PUT.
   */
  authorize?(grant: Grant, definition: Definition, env: Env): void | Promise<void>;
  /** Runs before a PUT is stored, for checks that need other definitions. */
  check?(env: Env, name: string, definition: Definition): Promise<void>;
  /** Live facts that a GET adds, such as offsets. */
  describe?(env: Env, entry: Entry<Definition>): Promise<object>;
  /** Runs after every PUT, even one that changed nothing, so that a repeat finishes a failed one. */
  defined?(env: Env, entry: Entry<Definition>): Promise<void>;
  /** Frees what a deleted definition owned. May run more than once. */
  deleted?(env: Env, entry: Entry<Definition>): Promise<void>;
}

export function checkName(name: string): string {
  if (/^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$/.test(name)) return name;
  throw new EdgeframeError(
    "invalid_name",
    `${JSON.stringify(name.slice(0, 140))} cannot be a name. Start with a letter or a digit, ` +
      'and use up to 128 letters, digits, "_", "." and "-".',
  );
}

export function randomId(): string {
  return crypto.randomUUID().replaceAll("-", "");
}

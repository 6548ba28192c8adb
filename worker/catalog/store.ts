import { Buffer } from "node:buffer";
import { EdgeframeError, formatBytes, limits } from "../../schema/index.ts";
import { callObject } from "../durable/call.ts";
import type { Env } from "../env.ts";
import type { CatalogObject, StoredDefinition } from "./catalog-object.ts";
import { type Entry, type Kind, randomId } from "./kind.ts";

const swapAttempts = 20;

export interface Saved<Definition> {
  readonly entry: Entry<Definition>;
  readonly created: boolean;
}

/** The stored definitions of one kind. Every method goes to the catalog object. */
export class DefinitionStore<Definition> {
  readonly #kind: Kind<Definition>;
  readonly #namespace: string;

  constructor(kind: Kind<Definition>) {
    this.#kind = kind;
    this.#namespace = kind.namespace ?? kind.plural;
  }

  /** Gives `known` back if it is still current, since much is cached by the identity of its schema. */
  async load(env: Env, name: string, known?: Entry<Definition>): Promise<Entry<Definition> | undefined> {
    const stored = await this.#get(env, name);
    if (!stored || stored.deleting || stored.kind !== this.#kind.plural) return undefined;
    return known?.id === stored.id && known.revision === stored.revision ? known : this.#entryOf(stored);
  }

  async list(env: Env): Promise<Entry<Definition>[]> {
    const all = await callCatalog(env, (catalog) => catalog.list(this.#namespace, this.#kind.plural));
    return all.map((stored) => this.#entryOf(stored));
  }

  /** Stores what `decide` makes of the current definition, asking again if another writer comes between. */
  async save(
    env: Env,
    name: string,
    decide: (current?: Definition) => Definition,
  ): Promise<Saved<Definition>> {
    for (let attempt = 0; attempt < swapAttempts; attempt++) {
      const current = await this.#get(env, name);
      if (current && current.kind !== this.#kind.plural) throw nameTaken(name, current.kind);
      if (current?.deleting) {
        await this.#finishDeleting(env, current);
        continue;
      }
      const json = JSON.stringify(this.#kind.store(decide(current && this.#entryOf(current).definition)));
      if (json === current?.json) return { entry: this.#entryOf(current), created: false };
      checkSize(json);
      const next = current ? { ...current, revision: current.revision + 1, json } : this.#first(name, json);
      if (await callCatalog(env, (catalog) => catalog.swap(next))) {
        return { entry: this.#entryOf(next), created: !current };
      }
    }
    throw contended(name);
  }

  /** Says whether there was one. It is marked first, so that a later PUT or DELETE finishes a failed one. */
  async delete(env: Env, name: string): Promise<boolean> {
    for (let attempt = 0; attempt < swapAttempts; attempt++) {
      const current = await this.#get(env, name);
      if (current?.kind !== this.#kind.plural) return false;
      const marked = { ...current, revision: current.revision + 1, deleting: 1 };
      if (current.deleting || (await callCatalog(env, (catalog) => catalog.swap(marked)))) {
        await this.#finishDeleting(env, current);
        return true;
      }
    }
    throw contended(name);
  }

  async #finishDeleting(env: Env, stored: StoredDefinition): Promise<void> {
    await this.#kind.deleted?.(env, this.#entryOf(stored));
    await callCatalog(env, (catalog) => catalog.remove(this.#namespace, stored.name, stored.id));
  }

  #get(env: Env, name: string): Promise<StoredDefinition | undefined> {
    return callCatalog<StoredDefinition | undefined>(env, (catalog) => catalog.get(this.#namespace, name));
  }

  #first(name: string, json: string): StoredDefinition {
    const kind = this.#kind.plural;
    return { namespace: this.#namespace, name, kind, id: randomId(), revision: 1, deleting: 0, json };
  }

  #entryOf({ name, id, revision, json }: StoredDefinition): Entry<Definition> {
    const stored: unknown = JSON.parse(json);
    return { name, id, revision, definition: this.#kind.restore?.(stored) ?? this.#kind.parse(stored) };
  }
}

function callCatalog<Result>(
  env: Env,
  invoke: (catalog: DurableObjectStub<CatalogObject>) => PromiseLike<Result>,
) {
  return callObject(env.EDGEFRAME_CATALOG, "catalog", invoke, { idempotent: true });
}

/** It must fit a row of SQLite, and it can be longer than its PUT: DDL is stored as JSON, with its history. */
function checkSize(json: string): void {
  const bytes = Buffer.byteLength(json);
  if (bytes <= limits.optionsBytes) return;
  const detail =
    `The definition takes ${bytes} bytes as it is stored, over the limit of ${formatBytes(limits.optionsBytes)}. ` +
    "Use fewer columns, or shorter names.";
  throw new EdgeframeError("body_too_large", detail, { limit: limits.optionsBytes });
}

function nameTaken(name: string, kind: string): EdgeframeError {
  return new EdgeframeError("name_taken", `"${name}" is already one of the ${kind}. Choose another name.`);
}

function contended(name: string): EdgeframeError {
  return new EdgeframeError("overloaded", `Many requests are changing "${name}" at once. Try again.`);
}

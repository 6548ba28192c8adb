import { EdgeframeError, hasCode } from "../../schema/index.ts";
import { Grant } from "../access/scopes.ts";
import type { Env } from "../env.ts";
import { checkName, type Entry, type Kind } from "./kind.ts";
import { DefinitionStore, type Saved } from "./store.ts";

const cacheMs = 5000;
/** From this age one request renews a cached entry, while the others go on using it. */
const renewAfterMs = 4000;
const staleAttempts = 3;
/** How long the catalog is spared a question that it could not answer, or that found nothing. */
const respiteMs = 1000;
const maxMissingNames = 1000;

interface Cached<Definition> {
  readonly entry: Entry<Definition>;
  readonly loadedAt: number;
  renewing: boolean;
}

/**
 * The definitions of one kind, from code and from the catalog object, as an isolate sees them.
 * Keep one in a module variable, where routes and Durable Objects both find it.
 */
export class Catalog<Definition> {
  readonly kind: Kind<Definition>;
  readonly #store: DefinitionStore<Definition>;
  readonly #inCode = new Map<string, Entry<Definition>>();
  readonly #recorded = new Set<string>();
  readonly #cache = new Map<string, Cached<Definition>>();
  readonly #missingAt = new Map<string, number>();
  /** Counts this isolate's changes, so that a slow load does not cache what one of them replaced. */
  #changes = 0;

  constructor(kind: Kind<Definition>) {
    this.kind = kind;
    this.#store = new DefinitionStore(kind);
  }

  defineInCode(name: string, definition: Definition): void {
    this.#inCode.set(checkName(name), { name, id: `code:${name}`, revision: 1, definition });
  }

  isInCode(name: string): boolean {
    return this.#inCode.has(name);
  }

  /** Up to 5 s old, or more while the catalog cannot answer. Absence is never cached. */
  async find(env: Env, name: string): Promise<Entry<Definition> | undefined> {
    const cached = this.#cache.get(name);
    if (!cached) return this.#load(env, name);
    const age = Date.now() - cached.loadedAt;
    if (age < (cached.renewing ? cacheMs : renewAfterMs)) return cached.entry;
    cached.renewing = true;
    try {
      return await this.#load(env, name);
    } catch (error) {
      const isDown = hasCode(error, "overloaded") || hasCode(error, "unavailable");
      if (!isDown || this.#cache.get(name)?.entry !== cached.entry) throw error;
      // Otherwise every request would ask again, and keep it overloaded.
      const loadedAt = Date.now() + respiteMs - renewAfterMs;
      this.#cache.set(name, { entry: cached.entry, loadedAt, renewing: false });
      return cached.entry;
    }
  }

  /** Whether a look in the last second found nothing. */
  wasJustMissing(name: string): boolean {
    const missingAt = this.#missingAt.get(name);
    return missingAt !== undefined && Date.now() - missingAt < respiteMs;
  }

  /** As `find`, but absence is a 404. */
  async get(env: Env, name: string): Promise<Entry<Definition>> {
    return (await this.find(env, name)) ?? this.#refuseMissing(name);
  }

  /** As `get`, but never from the cache. */
  async reload(env: Env, name: string): Promise<Entry<Definition>> {
    return (await this.#load(env, name)) ?? this.#refuseMissing(name);
  }

  /** Runs `work` with the cached entry, and with a fresh one if it throws `stale_definition`. */
  async use<Result>(
    env: Env,
    name: string,
    work: (entry: Entry<Definition>) => Promise<Result>,
  ): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work(await (attempt === 1 ? this.get(env, name) : this.reload(env, name)));
      } catch (error) {
        if (!hasCode(error, "stale_definition") || attempt === staleAttempts) throw error;
      }
    }
  }

  /** Sorted by name. */
  async list(env: Env): Promise<Entry<Definition>[]> {
    const stored = (await this.#store.list(env)).filter(({ name }) => !this.#inCode.has(name));
    const inCode = await Promise.all([...this.#inCode.keys()].map((name) => this.get(env, name)));
    return [...stored, ...inCode].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** Those of `list` that a caller may read. */
  async listFor(env: Env, grant: Grant): Promise<Entry<Definition>[]> {
    return (await this.list(env)).filter(({ name }) => grant.allows("read", this.kind.plural, name));
  }

  async put(env: Env, name: string, input: unknown, grant = Grant.root): Promise<Saved<Definition>> {
    this.#refuseInCode(checkName(name));
    const next = this.kind.parse(input);
    if (!this.kind.authorize)
      grant.requireRoot(`define a ${this.kind.singular}, since it names a URL or a host`);
    else if (grant !== Grant.root) await this.kind.authorize(grant, next, env);
    await this.kind.check?.(env, name, next);
    return this.#save(env, name, (current) => this.#change(current, next));
  }

  async delete(env: Env, name: string): Promise<void> {
    this.#refuseInCode(checkName(name));
    const existed = await this.#store.delete(env, name).finally(() => this.#forget(name));
    if (!existed) this.#refuseMissing(name);
  }

  async #load(env: Env, name: string): Promise<Entry<Definition> | undefined> {
    const inCode = this.#inCode.get(name);
    if (inCode && !this.kind.ownsData) return inCode;
    if (inCode && !this.#recorded.has(name)) await this.#record(env, inCode);
    const [loadedAt, changes] = [Date.now(), this.#changes];
    const entry = await this.#store.load(env, checkName(name), this.#cache.get(name)?.entry);
    if (!entry) this.#cache.delete(name);
    if (changes !== this.#changes) return entry;
    if (this.#missingAt.size >= maxMissingNames) this.#missingAt.clear();
    if (entry) this.#cache.set(name, { entry, loadedAt, renewing: false });
    else this.#missingAt.set(name, loadedAt);
    return entry;
  }

  async #record(env: Env, { name, definition }: Entry<Definition>): Promise<void> {
    await this.#save(env, name, (current) => {
      try {
        return this.#change(current, definition);
      } catch (error) {
        // After a rollback, the stored definition is a later form of this one, and it stays.
        if (current && this.#canChange(definition, current)) return current;
        throw error;
      }
    });
    this.#recorded.add(name);
  }

  async #save(
    env: Env,
    name: string,
    decide: (current?: Definition) => Definition,
  ): Promise<Saved<Definition>> {
    const saved = await this.#store.save(env, name, decide).finally(() => this.#forget(name));
    await this.kind.defined?.(env, saved.entry);
    return saved;
  }

  #change(current: Definition | undefined, next: Definition): Definition {
    return current && this.kind.change ? this.kind.change(current, next) : next;
  }

  #canChange(previous: Definition, next: Definition): boolean {
    try {
      this.#change(previous, next);
      return true;
    } catch {
      return false;
    }
  }

  #forget(name: string): void {
    this.#changes++;
    this.#missingAt.delete(name);
    this.#cache.delete(name);
  }

  #refuseInCode(name: string): void {
    if (!this.#inCode.has(name)) return;
    const detail = `The ${this.kind.singular} "${name}" is defined in code. Change it there, and deploy.`;
    throw new EdgeframeError("defined_in_code", detail);
  }

  #refuseMissing(name: string): never {
    const { singular, plural } = this.kind;
    const detail = `There is no ${singular} "${name}". Define it with PUT /v1/${plural}/${name}.`;
    throw new EdgeframeError("not_found", detail);
  }
}

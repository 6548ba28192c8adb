const isoTime = /^\d{4}-\d\d-\d\d([T ][\d:.,]{1,20}(Z|[+-][\d:]{2,5})?)?$/i;

/**
 * Picks out the rows that could change an inferred schema: those with a kind of value not yet seen at its path.
 * It infers nothing itself, so its kinds need only be as fine as the server's.
 */
export class Novelty {
  readonly #kinds = new Set<string>();
  readonly #members = new Map<string, Novelty>();

  /** Takes note of a value, and tells whether any part of it is of a new kind. */
  isNew(value: unknown): boolean {
    const known = this.#kinds.size;
    let isNew = this.#kinds.add(kindOf(value)).size > known;
    if (typeof value !== "object" || value === null) return isNew;
    for (const [key, member] of Object.entries(value)) {
      if (this.#at(Array.isArray(value) ? "[]" : `.${key}`).isNew(member)) isNew = true;
    }
    return isNew;
  }

  #at(step: string): Novelty {
    const member = this.#members.get(step) ?? new Novelty();
    this.#members.set(step, member);
    return member;
  }
}

function kindOf(value: unknown): string {
  if (typeof value === "number") {
    if (!Number.isInteger(value)) return "fraction";
    // Integers take a wider type as they grow.
    return Number.isSafeInteger(value) ? "integer" : `integer ${Math.floor(Math.log2(Math.abs(value)))}`;
  }
  if (typeof value === "string") {
    if (!isoTime.test(value)) return value === "" ? "empty" : "text";
    return `${value.replace(/\d/g, "0")} ${Number.isNaN(Date.parse(value))}`;
  }
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

import { type DataType, EdgeframeError, t, toStructJson } from "../schema/index.ts";
import type { Definition } from "./definitions.ts";
import type { CallOptions, Connection } from "./http/connection.ts";

/** Something that the server keeps under a name. Making the object sends nothing. */
export class Resource<Options extends object, Defined = Definition, State = Defined> {
  readonly name: string;
  readonly connection: Connection;
  /** Such as "/v1/topics/clicks". */
  readonly path: string;

  constructor(connection: Connection, collection: string, name: string) {
    // Escaping leaves these as they are, and they would name another route.
    if (/^\.{0,2}$/.test(name)) throw new EdgeframeError("invalid_name", `"${name}" is not a name.`);
    this.name = name;
    this.connection = connection;
    this.path = `${collection}/${encodeURIComponent(name)}`;
  }

  /** Makes it, or changes it. */
  define(options: Options, { signal }: CallOptions = {}): Promise<Defined> {
    const sent = Object.entries(options).map(([name, value]) => [name, asJson(value)]);
    return this.connection.json({ method: "PUT", path: this.path, signal }, Object.fromEntries(sent));
  }

  describe({ signal }: CallOptions = {}): Promise<State> {
    return this.connection.json({ method: "GET", path: this.path, signal });
  }

  async delete({ signal }: CallOptions = {}): Promise<void> {
    await this.connection.send({ method: "DELETE", path: this.path, signal });
  }
}

/** Types that were made with `t` travel as Spark's JSON. */
function asJson(option: unknown): unknown {
  const isType = typeof option === "object" && option !== null && "kind" in option;
  return isType ? toStructJson(t.struct({ option: option as DataType })).fields[0]?.type : option;
}

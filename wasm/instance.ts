import { loadCodecModule } from "#codec-module";
import type { StructType } from "../schema/types.ts";
import { arrowImports } from "./arrow/host.ts";
import { INPUT_PADDING } from "./assembly/abi.ts";
import { Batch } from "./batch.ts";
import { describeSchema } from "./descriptor.ts";
import { hostImports } from "./host.ts";
import { messageBytes } from "./message.ts";
import { powersOfTen } from "./numbers.ts";

/** WASM memory never shrinks, so an instance that a large call has grown past this is dropped. */
const keptMemoryBytes = 24 * 1024 * 1024;

interface CoreExports {
  readonly memory: WebAssembly.Memory;
  resetArena(): void;
  allocate(size: number): number;
  arenaTop(): number;
  releaseTo(mark: number): void;
  powerTable(): number;
}

/** The module, for the length of one call. `Exports` names what the caller uses of it. */
export class Codec<Exports = unknown> {
  readonly exports: CoreExports & Exports;
  #heap = new Uint8Array();

  constructor(exports: CoreExports & Exports) {
    this.exports = exports;
  }

  /** All of the memory. Any call into the module may grow it, which empties earlier views. */
  get heap(): Uint8Array {
    if (this.#heap.length === 0) this.#heap = new Uint8Array(this.exports.memory.buffer);
    return this.#heap;
  }

  /** Copies bytes in, with zeros after them, and gives their address. */
  put(bytes: Uint8Array): number {
    return this.putAll([bytes], bytes.length);
  }

  /** Like `put`, for the first `length` bytes of `chunks` laid end to end. */
  putAll(chunks: Iterable<Uint8Array>, length: number): number {
    const start = this.exports.allocate(length + INPUT_PADDING);
    const end = start + length;
    const { heap } = this;
    let at = start;
    for (const chunk of chunks) {
      if (at >= end) break;
      heap.set(chunk.length > end - at ? chunk.subarray(0, end - at) : chunk, at);
      at += chunk.length;
    }
    heap.fill(0, end, end + INPUT_PADDING);
    return start;
  }

  /** Gives the address of the schema's descriptor. */
  putSchema(schema: StructType, ascii = false): number {
    return this.put(describeSchema(schema, ascii));
  }

  /** RPC would send the whole memory behind a view, so a batch gets a copy. */
  takeBatch<Row>(schema: StructType<Row>, message: number): Batch<Row> {
    return new Batch(schema, this.heap.slice(message, message + messageBytes(this.heap, message)));
  }
}

let shared: Codec | undefined;
let peakMemoryBytes = 0;

/**
 * Runs `call` on an empty arena. Every request shares the instance, so `call` must be synchronous,
 * must not call this again, and must copy out what it keeps.
 */
export function withCodec<Exports, Result>(call: (codec: Codec<Exports>) => Result): Result {
  shared ??= instantiate();
  const codec = shared;
  codec.exports.resetArena();
  try {
    return call(codec as Codec<Exports>);
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) shared = undefined;
    throw error;
  } finally {
    peakMemoryBytes = Math.max(peakMemoryBytes, codec.heap.length);
    if (codec.heap.length > keptMemoryBytes) shared = undefined;
  }
}

/** The most memory that the module has held in this isolate. */
export function codecMemoryBytes(): number {
  return peakMemoryBytes;
}

function instantiate(): Codec {
  const imports = { host: hostImports(() => codec.heap), arrow: arrowImports(() => codec.exports.memory) };
  const { exports } = new WebAssembly.Instance(loadCodecModule(), imports);
  const codec: Codec = new Codec(exports as typeof exports & CoreExports);
  codec.heap.set(powersOfTen(), codec.exports.powerTable());
  return codec;
}

import { EdgeframeError } from "../../schema/errors.ts";
import { joinBytes } from "../bytes.ts";

const sniffedBytes = 4;
/** ASCII is a part of UTF-8, whatever the web's table of labels makes of it. */
const utf8Labels = /^(utf-?8(-sig)?|(us-)?ascii)$/i;

/** Turns a body into UTF-8, going by its first bytes and then by `charset`. The module checks UTF-8 itself. */
export class Transcoder {
  readonly #charset: string | undefined;
  #head: Uint8Array | undefined = new Uint8Array();
  #decoder: TextDecoder | undefined;

  constructor(charset?: string) {
    this.#charset = charset;
  }

  push(chunk: Uint8Array, isLast = false): Uint8Array {
    let bytes = chunk;
    if (this.#head) {
      if (this.#head.length > 0) bytes = joinBytes([this.#head, chunk]);
      this.#head = bytes.length < sniffedBytes && !isLast ? bytes : undefined;
      if (this.#head) return new Uint8Array();
      this.#decoder = decoderFor(bytes, this.#charset);
    }
    return this.#decoder ? decode(this.#decoder, bytes, isLast) : bytes;
  }
}

/** A whole body as UTF-8. */
export function toUtf8(body: Uint8Array, charset?: string): Uint8Array {
  const decoder = decoderFor(body, charset);
  return decoder ? decode(decoder, body, true) : body;
}

function decoderFor(head: Uint8Array, charset: string | undefined): TextDecoder | undefined {
  const label = sniff(head) ?? charset;
  if (label === undefined || utf8Labels.test(label)) return undefined;
  try {
    return new TextDecoder(label, { fatal: true, ignoreBOM: false });
  } catch {
    const detail = `The charset ${JSON.stringify(label.slice(0, 40))} is not one that can be read. Save the rows as UTF-8.`;
    throw new EdgeframeError("unsupported_media_type", detail);
  }
}

/** JSON begins with two ASCII characters, so their zeros show a wide encoding even without a byte-order mark. */
function sniff(head: Uint8Array): string | undefined {
  const [first, second] = [head[0], head[1]];
  if (first === 0xef && second === 0xbb) return "utf-8";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  let zeros = 0;
  for (let index = 0; index < sniffedBytes; index++) zeros = (zeros << 1) | Number(head[index] === 0);
  if (first === 0xff && second === 0xfe) return zeros === 0b0011 ? "utf-32" : "utf-16le";
  if (zeros === 0b0101) return "utf-16le";
  if (zeros === 0b1010) return "utf-16be";
  return zeros === 0b0111 || zeros === 0b1110 || (zeros === 0b1100 && head[2] === 0xfe)
    ? "utf-32"
    : undefined;
}

function decode(decoder: TextDecoder, bytes: Uint8Array, isLast: boolean): Uint8Array {
  try {
    return new TextEncoder().encode(decoder.decode(bytes, { stream: !isLast }));
  } catch {
    const detail = `The body is not valid ${decoder.encoding}, or is cut short. Check its charset, or save the rows as UTF-8.`;
    throw new EdgeframeError("invalid_encoding", detail);
  }
}

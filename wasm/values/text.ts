// Many strings to and from UTF-8 at once. A call into the runtime costs more than a short string does.
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: false });

/** Up to this length, a loop is quicker than the runtime's encoder or decoder. */
const shortText = 24;
const firstNonAscii = 0x80;

export interface PackedText {
  readonly bytes: Uint8Array;
  /** String `i` runs from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets: Int32Array;
}

export function encodeStrings(strings: readonly string[]): PackedText {
  const offsets = new Int32Array(strings.length + 1);
  const joined = strings.join("");
  const bytes = encoder.encode(joined);
  const isAscii = bytes.length === joined.length;
  let end = 0;
  let index = 0;
  for (const text of strings) {
    end += isAscii ? text.length : utf8Length(text);
    offsets[++index] = end;
  }
  return { bytes, offsets };
}

export function decodeStrings({ bytes, offsets }: PackedText): string[] {
  const joined = decodeText(bytes);
  const isAscii = joined.length === bytes.length;
  const strings: string[] = [];
  let start = 0;
  for (let index = 1; index < offsets.length; index++) {
    const end = offsets[index] ?? start;
    strings.push(isAscii ? joined.slice(start, end) : decodeText(bytes.subarray(start, end)));
    start = end;
  }
  return strings;
}

function decodeText(bytes: Uint8Array): string {
  if (bytes.length > shortText) return decoder.decode(bytes);
  let text = "";
  for (const byte of bytes) {
    if (byte >= firstNonAscii) return decoder.decode(bytes);
    text += String.fromCharCode(byte);
  }
  return text;
}

/** `text` must be well formed, so that each half of a surrogate pair stands for two bytes. */
function utf8Length(text: string): number {
  let length = text.length;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit < firstNonAscii) continue;
    const isSurrogate = unit >= 0xd800 && unit <= 0xdfff;
    length += unit < 0x800 || isSurrogate ? 1 : 2;
  }
  return length;
}

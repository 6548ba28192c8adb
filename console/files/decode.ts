// A file as people save it, to the UTF-8 that the client cuts into packets.
import { joinBytes } from "../../client/bytes.ts";
import { EdgeframeError } from "../../schema/index.ts";

/** "detect" takes UTF-8 and UTF-16. No bytes tell the others apart, so the user must say. */
export const encodings = [
  "detect",
  "windows-1252",
  "windows-1250",
  "windows-1251",
  "macintosh",
  "shift_jis",
  "gb18030",
  "big5",
  "euc-kr",
] as const;

export type Encoding = (typeof encodings)[number];

const headBytes = 8;
const gzipMark = "\x1f\x8b";

/** By the bytes that they begin with. */
const otherFormats = {
  "PK\x03\x04": "a zip archive or a spreadsheet",
  PAR1: "Parquet",
  ARROW1: "Arrow",
  "\xff\xff\xff\xff": "Arrow",
  "\x28\xb5\x2f\xfd": "compressed with zstd",
  BZh: "compressed with bzip2",
  "\xfd7zXZ": "compressed with xz",
  "\xff\xfe\0\0": "UTF-32",
  "\0\0\xfe\xff": "UTF-32",
};

export async function* utf8Of(file: Blob, encoding: Encoding): AsyncGenerator<Uint8Array> {
  const isGzip = (await headOf(chunksOf(file, false))).startsWith(gzipMark);
  const head = await headOf(chunksOf(file, isGzip));
  const [, format] = Object.entries(otherFormats).find(([mark]) => head.startsWith(mark)) ?? [];
  if (format) throw notJson(`This file is ${format}.`);

  const decoder = new TextDecoder(encoding === "detect" ? unicodeOf(head) : encoding, { fatal: true });
  const encoder = new TextEncoder();
  const decode = (chunk?: Uint8Array) => {
    try {
      return encoder.encode(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      const detail = `This file is not ${decoder.encoding.toUpperCase()} text. Choose the encoding that it was saved in.`;
      throw new EdgeframeError("invalid_encoding", detail);
    }
  };
  for await (const chunk of chunksOf(file, isGzip)) yield decode(chunk);
  yield decode();
}

export function notJson(finding: string): EdgeframeError {
  const advice = "Save it as JSON: objects one to a line, or an array of them. Gzip is fine.";
  return new EdgeframeError("unsupported_media_type", `${finding} ${advice}`);
}

/** JSON begins with ASCII, so UTF-16 shows even without its mark. */
function unicodeOf(head: string): string {
  if (head.startsWith("\xfe\xff") || head[0] === "\0") return "utf-16be";
  return head.startsWith("\xff\xfe") || head[1] === "\0" ? "utf-16le" : "utf-8";
}

async function headOf(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  let head: Uint8Array = new Uint8Array();
  for await (const chunk of chunks) {
    head = joinBytes([head, chunk.subarray(0, headBytes)]);
    if (head.length >= headBytes) break;
  }
  return String.fromCharCode(...head);
}

/** Safari cannot iterate a stream. */
async function* chunksOf(file: Blob, gunzip: boolean): AsyncGenerator<Uint8Array> {
  const reader = (
    gunzip ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file.stream()
  ).getReader();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value;
  } catch {
    throw new EdgeframeError(
      "truncated_body",
      gunzip
        ? "This gzip file is cut off, damaged, or several joined into one. Unpack it, and drop what it holds."
        : "This file cannot be read. It may be a folder, or have changed since it was chosen.",
    );
  } finally {
    reader.cancel().catch(() => {});
  }
}

// Words for text that is not JSON. The likely cause helps more than the grammar's view of it.
import type { ErrorCode } from "../../schema/errors.ts";
import { BAD_UTF8 } from "../assembly/abi.ts";

const context = 24;

/** Other formats, by how their bytes begin. */
const otherFormats: readonly (readonly [RegExp, string])[] = [
  [/^.\u008b/, "gzip. Decompress it, or send Content-Encoding: gzip"],
  [/^PK\p{Cc}/u, "a zip archive or a spreadsheet. Send the rows as JSON"],
  [/^(\(µ\/ý|BZh\d|ý7zXZ)/, "a compressed file. Decompress it, or use gzip"],
  [/^PAR1/, "Parquet. Send it as JSON or as an Arrow stream"],
  [/^(ARROW1|ÿÿÿÿ)/, "Arrow. Send Content-Type: application/vnd.apache.arrow.stream"],
  [/^\s*</, "HTML or XML. Send the rows as JSON"],
  [/^(ï»¿)?[^\s{[][^\n{]*[,;\t]/, "CSV or other plain text. Send the rows as JSON"],
];

/** Slips, by the text from the fault on. */
const slips: readonly (readonly [RegExp, string])[] = [
  [/^['‘’“”]/, "JSON strings and keys take straight double quotes."],
  [/^(None|True|False|undefined)/, "Write null, true and false in lower case."],
  [/^(\/[/*]|#)/, "JSON has no comments."],
  [/^\0/, "Remove the zero bytes, which a crash or a wrong encoding can leave."],
  [
    /^[\t\r\n]/,
    "Inside a string, write a line break as \\n and a tab as \\t. Or a closing quote is missing.",
  ],
  [/^[}\]]/, "Look for a spare comma or bracket."],
  [/^,/, "Look for a spare comma. Rows with commas between them belong in [ and ]."],
];

/** What the start of a UTF-8 row becomes when it is read as UTF-16, with no quote before it. */
const garbledRow = /^[^"\n]*[\u227b\u7b22\u7b0a\u0a7b]/;

/** `at` is the first byte of `text` that cannot be right. */
export function describeSyntax(
  cause: number,
  text: Uint8Array,
  at: number,
): { code: ErrorCode; problem: string } {
  const head = String.fromCharCode(...text.subarray(0, 200));
  const format =
    at < 200 && !head.slice(0, at).includes("{") && otherFormats.find(([start]) => start.test(head))?.[1];
  if (format) return { code: "invalid_json", problem: `this is not JSON, and looks like ${format}.` };

  const decode = (start: number, end: number) =>
    new TextDecoder().decode(text.subarray(Math.max(0, start), end));
  const line =
    decode(at - context, at)
      .split("\n")
      .at(-1) ?? "";
  // "None" goes wrong only at its second letter, since it could have been NaN.
  const before = cause === BAD_UTF8 ? line : line.replace(/(?<=[:,[]\s*)[a-z]+$/i, "");
  const after = line.slice(before.length) + decode(at, at + context);
  const place = before === "" ? "" : ` after ${JSON.stringify(before)}`;
  if (cause === BAD_UTF8) {
    const advice =
      "Save the rows as UTF-8, or name their charset, as in Content-Type: application/json; charset=windows-1252.";
    return { code: "invalid_encoding", problem: `the bytes${place} are not UTF-8. ${advice}` };
  }
  if (garbledRow.test(decode(at, at + 1000))) {
    const problem = `the text${place} looks like UTF-8 in a body that began as UTF-16. Save all the rows as UTF-8.`;
    return { code: "invalid_encoding", problem };
  }
  const advice =
    slips.find(([start]) => start.test(after))?.[1] ?? "Check the quotes, commas and brackets there.";
  return {
    code: "invalid_json",
    problem: `this is not JSON: found ${JSON.stringify(after)}${place}. ${advice}`,
  };
}

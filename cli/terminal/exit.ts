// How the command ends: one line for the cause, and a code for its kind.
import { CommanderError } from "commander";
import { EdgeframeError, type ErrorCode } from "../../schema/errors.ts";

export const exitCodes = {
  failed: 1,
  usage: 2,
  badRows: 3,
  notFound: 4,
  refused: 5,
  unreachable: 6,
} as const;

export const exitCodesHelp = `

Exit codes:
  0 done   1 failed   2 wrong usage   3 bad rows   4 no such file or name
  5 token refused   6 server unreachable   130 interrupted`;

/** An error that is already in the words and the code to end with. */
export class Failure extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number) {
    super(message);
    this.exitCode = exitCode;
  }
}

export function usageError(message: string): Failure {
  return new Failure(message, exitCodes.usage);
}

const usageCodes = /^(invalid_(option|name|schema)|unknown_column|column_collision|unsupported_media_type)$/;

/** The server's advice is for HTTP. */
const flagHints: Partial<Record<ErrorCode, string>> = {
  unauthorized: "Give it with --token, or in EDGEFRAME_TOKEN.",
  ambiguous_date: "The flag is --date-order.",
  ambiguous_epoch: "The flag is --epoch-unit.",
  unknown_field: "The flag is --unknown-fields.",
};

export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (!(error instanceof EdgeframeError)) {
    const { message = String(error), code } = error as NodeJS.ErrnoException;
    return new Failure(message, code === "ENOENT" ? exitCodes.notFound : exitCodes.failed);
  }
  const said = error.message
    .replace(/ Send it as "Authorization.*/, "")
    .replace(/as in Content-Type: \S+ charset=/, "as in --charset ");
  return new Failure([said, flagHints[error.code] ?? []].flat().join(" "), exitCodeOf(error));
}

function exitCodeOf({ code, status }: EdgeframeError): number {
  if (status === 401 || status === 403) return exitCodes.refused;
  if (status === 404) return exitCodes.notFound;
  if (code === "unavailable") return exitCodes.unreachable;
  if (usageCodes.test(code)) return exitCodes.usage;
  const isAboutRows = (status === 400 || status === 413) && code !== "upstream_failed";
  return isAboutRows ? exitCodes.badRows : exitCodes.failed;
}

export function fail(error: unknown): void {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : exitCodes.usage);
  const { message, exitCode } = asFailure(error);
  const lines = message.trim().split("\n").map(printable).join("\n");
  // An open stdin or a long-poll would keep the process alive, so it exits once its output is out.
  process.stderr.write(`edgeframe: ${lines}\n`, () => process.stdout.write("", () => process.exit(exitCode)));
}

/** Rows and replies are other people's text, which must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** A misspelt flag is echoed with its value, which may be a token or the address of a key. */
export function hideSecrets(text: string): string {
  return text.replace(/(unknown option '[^=']*)=.*'/, "$1'").replace(/https?:\/\/[^\s']+/g, "<URL>");
}

/** Each stable error code, with the HTTP status that it is answered with. */
const statuses = {
  // Schemas and options
  invalid_schema: 400,
  invalid_option: 400,
  unknown_column: 400,
  column_collision: 400,
  too_many_columns: 400,
  // Rows
  invalid_json: 400,
  invalid_arrow: 400,
  invalid_encoding: 400,
  truncated_body: 400,
  not_an_object: 400,
  unknown_field: 400,
  ambiguous_field: 400,
  duplicate_field: 400,
  missing_value: 400,
  wrong_type: 400,
  invalid_value: 400,
  out_of_range: 400,
  inexact_value: 400,
  ambiguous_date: 400,
  ambiguous_epoch: 400,
  too_deep: 400,
  no_rows: 400,
  row_too_large: 413,
  body_too_large: 413,
  unsupported_media_type: 415,
  // Access
  unauthorized: 401,
  forbidden: 403,
  foreign_origin: 403,
  no_root_token: 409,
  not_configured: 503,
  // Routes and definitions
  invalid_name: 400,
  not_found: 404,
  method_not_allowed: 405,
  defined_in_code: 409,
  name_taken: 409,
  incompatible_change: 409,
  stale_definition: 409,
  // Topics and streams
  invalid_header: 400,
  invalid_offset: 400,
  invalid_payload: 400,
  invalid_lease: 400,
  producer_fenced: 403,
  sequence_gap: 409,
  sequence_conflict: 409,
  stream_closed: 409,
  stream_mismatch: 409,
  stale_lease: 409,
  partition_full: 409,
  rows_expired: 410,
  idempotency_conflict: 422,
  // Endpoints
  no_executors: 409,
  queue_full: 429,
  stage_failed: 500,
  executor_failed: 500,
  upstream_failed: 502,
  timed_out: 504,
  // Transforms
  too_many_calls: 413,
  // Tables
  table_failed: 500,
  // Load
  overloaded: 429,
  // Our own faults
  internal: 500,
  corrupt_segment: 500,
  unknown_format: 500,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof statuses;

/** What a problem document says beside its code and detail. */
export interface ErrorFacts {
  /** Counts from 1. */
  readonly row?: number;
  /** A dotted path. */
  readonly field?: string;
  readonly [fact: string]: unknown;
}

/** The one error class. Its message says what went wrong and what to do about it. */
export class EdgeframeError extends Error {
  override readonly name = "EdgeframeError";
  readonly code: ErrorCode;
  readonly status: number;
  readonly facts: ErrorFacts;

  constructor(code: ErrorCode, detail: string, facts: ErrorFacts = {}, options?: ErrorOptions) {
    super(detail, options);
    this.code = code;
    // Plain JavaScript can give any code, and an error must never go out as a 200.
    this.status = Object.hasOwn(statuses, code) ? statuses[code] : statuses.internal;
    this.facts = facts;
  }
}

/** An error as plain data, which can cross from one isolate or request to another. */
export interface Fault {
  readonly code: ErrorCode;
  readonly message: string;
  readonly facts: ErrorFacts;
}

export function toFault({ code, message, facts }: EdgeframeError): Fault {
  return { code, message, facts };
}

export function fromFault({ code, message, facts }: Fault): EdgeframeError {
  return new EdgeframeError(code, message, facts);
}

export function hasCode(error: unknown, code: ErrorCode): error is EdgeframeError {
  return error instanceof EdgeframeError && error.code === code;
}

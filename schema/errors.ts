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
  // Our own faults
  internal: 500,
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
    this.status = statuses[code];
    this.facts = facts;
  }
}

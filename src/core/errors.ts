export interface GraftErrorOptions {
  /** The same call may succeed later: a 5xx, a time-out, a rate limit. */
  transient?: boolean;
  /** How long the service asked callers to wait. */
  retryAfterMs?: number;
  cause?: unknown;
}

/** An expected failure. Callers branch on `code`; people read the message and the remedy. */
export class GraftError extends Error {
  override readonly name = 'GraftError';
  readonly code: string;
  readonly remedy: string;
  readonly transient: boolean;
  readonly retryAfterMs: number | undefined;

  constructor(code: string, message: string, remedy: string, options: GraftErrorOptions = {}) {
    super(message, { cause: options.cause });
    this.code = code;
    this.remedy = remedy;
    this.transient = options.transient ?? false;
    this.retryAfterMs = options.retryAfterMs;
  }
}

export function hasCode(error: unknown, ...codes: string[]): error is GraftError {
  return error instanceof GraftError && codes.includes(error.code);
}

export function isTransient(error: unknown): boolean {
  return error instanceof GraftError && error.transient;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export interface Failure {
  code: string;
  message: string;
  remedy: string;
}

/** Anything thrown, as data that can be stored and shown. */
export function toFailure(error: unknown): Failure {
  if (error instanceof GraftError) {
    return { code: error.code, message: error.message, remedy: error.remedy };
  }
  return {
    code: 'internal',
    message: `Unexpected error: ${messageOf(error)}`,
    remedy: 'This is a fault in Graft. Please report it with this message.',
  };
}

/** The cause and the remedy as one piece of plain text. */
export function explain(error: unknown): string {
  const { message, remedy } = toFailure(error);
  return `${message} ${remedy}`;
}

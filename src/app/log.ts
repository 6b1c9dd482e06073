import { type Logger, pino, stdTimeFunctions } from 'pino';
import { GraftError, messageOf } from '../core/errors.ts';
import { redact } from '../core/redact.ts';
import type { Claim } from '../queue/types.ts';
import { jobNameOf } from './payload.ts';
import type { Settings } from './settings.ts';

/** One JSON object a line, on standard error. Every text in it is redacted. */
export function createLog(level: Settings['LOG_LEVEL']): Logger {
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
      hooks: { streamWrite: redactLine },
    },
    process.stderr,
  );
}

/** Errors of Octokit and Probot carry whole requests and payloads, which stay out of the log. */
function describeError(error: unknown): object {
  if (error instanceof GraftError) {
    return { code: error.code, message: error.message, remedy: error.remedy };
  }
  return { message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

/** Value by value, so that a secret is seen unescaped and the line stays JSON. */
function redactLine(line: string): string {
  const entry = JSON.parse(line, (_key, value) =>
    typeof value === 'string' ? redact(value) : value,
  );
  return `${JSON.stringify(entry)}\n`;
}

/** What tells one job's lines from another's. Its id starts with that of its delivery. */
export function jobFields({ id, payload, repository, attempt }: Claim): object {
  return { delivery: id.split('/')[0], request: id, job: jobNameOf(payload), repository, attempt };
}

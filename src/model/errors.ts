import { APIError } from '@anthropic-ai/sdk';
import { GraftError, messageOf } from '../core/errors.ts';
import { redact } from '../core/redact.ts';
import { oneLine, truncate } from '../core/text.ts';

const PASSING_STATUSES = [408, 409, 429];

const REMEDIES: Record<number, string> = {
  401: 'Check ANTHROPIC_API_KEY, or the credentials for Bedrock or Vertex.',
  403: 'Check that the credentials may use this model.',
  404: 'Check the model names in the `model` section of the configuration, and the base URL.',
  413: 'Split the work into smaller pieces.',
};

/** Sorts whatever a call threw into what is worth another attempt and what is not. */
export function classify(cause: unknown, model: string): GraftError {
  const { status, headers } = cause instanceof APIError ? cause : ({} as Partial<APIError>);
  const detail = truncate(oneLine(redact(detailOf(cause))), 300);
  if (status && status < 500 && !PASSING_STATUSES.includes(status)) {
    return new GraftError(
      'model-rejected',
      `The model service rejected a request for ${model} (${detail}).`,
      REMEDIES[status] ??
        "Check the account's credit, and the `model` section of the configuration.",
      { cause },
    );
  }
  return new GraftError(
    'model-unavailable',
    `The model service gave no answer for ${model} (${detail}).`,
    'Try again later. If it lasts, check the network, the credentials and the rate limits.',
    { cause, transient: true, retryAfterMs: headers && retryAfterMs(headers) },
  );
}

function detailOf(error: unknown): string {
  if (error instanceof APIError && error.status) {
    const said = (error.error as { error?: { message?: unknown } } | undefined)?.error?.message;
    return typeof said === 'string' ? `${error.status} ${said}` : error.message;
  }
  const cause = error instanceof Error ? error.cause : undefined;
  return cause ? `${messageOf(error).replace(/\.$/, '')}: ${detailOf(cause)}` : messageOf(error);
}

function retryAfterMs(headers: Headers): number | undefined {
  const after = headers.get('retry-after') ?? '';
  return [
    Number(headers.get('retry-after-ms')),
    Number(after) * 1000,
    Date.parse(after) - Date.now(),
  ].find((wait) => wait > 0);
}

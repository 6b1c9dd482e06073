import { info } from '@actions/core';
import { messageOf } from '../core/errors.ts';
import type { Logger } from '../core/log.ts';
import { redact } from '../core/redact.ts';
import { oneLine, stripControls } from '../core/text.ts';

/** The runner obeys `::` at the start of a line, and `##[` anywhere in one. */
export function say(text: string): void {
  info(`graft: ${inert(oneLine(text))}`);
}

export function inert(text: string): string {
  return redact(stripControls(text)).replaceAll('##[', '## [');
}

function write(fields: object, message: string): void {
  const details = JSON.stringify(fields, (_key, value) =>
    value instanceof Error ? messageOf(value) : value,
  );
  say(details === '{}' ? message : `${message} ${details}`);
}

export const log: Logger = { info: write, warn: write, error: write };

import { stripVTControlCharacters } from 'node:util';
import picocolors from 'picocolors';
import { toFailure } from '../core/errors.ts';
import { type Finding, locationOf, type Severity } from '../core/finding.ts';
import { redact } from '../core/redact.ts';
import { stripControls } from '../core/text.ts';

export const EXIT = { ok: 0, blocked: 1, incomplete: 2 } as const;

export interface Outcome {
  json: object;
  /** For people. Pass what others wrote through `stripControls`. */
  text: string;
  exitCode: (typeof EXIT)[keyof typeof EXIT];
}

const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
const colourful = FORCE_COLOR ? FORCE_COLOR !== '0' : process.stdout.isTTY && TERM !== 'dumb';
export const colours = picocolors.createColors(!NO_COLOR && Boolean(colourful));

const SEVERITY_COLOURS: Record<Severity, (text: string) => string> = {
  must: colours.red,
  should: colours.yellow,
  consider: colours.cyan,
};

export function printOutcome(outcome: Outcome, json: boolean): void {
  const text = json ? toJson(outcome.json) : redact(outcome.text.trimEnd());
  if (text) process.stdout.write(`${text}\n`);
  process.exitCode = outcome.exitCode;
}

export function printFailure(error: unknown, json: boolean): void {
  const failure = toFailure(error);
  const trace = failure.code === 'internal' && error instanceof Error ? `${error.stack}\n` : '';
  process.stderr.write(
    redact(stripControls(`graft: ${failure.message}\n${failure.remedy}\n${trace}`)),
  );
  if (json) process.stdout.write(`${toJson({ error: failure })}\n`);
  process.exitCode = EXIT.incomplete;
}

export function printProgress(message: string): void {
  const line = redact(stripControls(message));
  process.stderr.write(`${process.stderr.isTTY ? colours.dim(line) : line}\n`);
}

export function toJson(document: object): string {
  return JSON.stringify(
    document,
    (_key, value) => (typeof value === 'string' ? redact(value) : value),
    2,
  );
}

/** One finding as a few lines for a terminal. */
export function formatFinding(finding: Finding): string {
  const heading = [
    SEVERITY_COLOURS[finding.severity](colours.bold(finding.severity)),
    colours.bold(stripControls(locationOf(finding))),
    colours.dim(`${stripControls(finding.rule)} ${finding.id}`),
  ];
  const body = [finding.message, finding.fix && `Fix: ${finding.fix}`].filter(Boolean).join('\n');
  return `${heading.filter(stripVTControlCharacters).join('  ')}\n${indent(stripControls(body))}`;
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

/** Lines under a title; empty where there are none. */
export function titled(title: string, lines: readonly string[]): string {
  return lines.length === 0 ? '' : `${title}:\n${indent(lines.join('\n'))}`;
}

import type { Line } from './types.ts';

/** The lines `start` up to and including `end`. */
export interface FailedStep {
  start: number;
  end: number;
  command: string | undefined;
}

export interface Layout {
  /** In order. A log that names none counts as one failed step. */
  failed: FailedStep[];
  /** The lines in which the runner repeats a step's script and its settings. */
  echoed: Set<number>;
}

const TRAVIS_VERDICT = /^(?:The command "(.*)|.*)" (?:failed and )?exited with (\d+)/;
const STOPPED =
  /^No output has been received in|^The job exceeded the maximum|^ERROR: Job failed|^Exited with code/;
const CLEAN_UP = /^(?:Post job cleanup\.|Cleaning up orphan processes|Stop and remove container)/;
const SETTINGS = /^(?:shell|env|with):/;
const LONGEST_HEADER = 400;

export function layoutOf(lines: readonly Line[]): Layout {
  const failed: FailedStep[] = [];
  const echoed = new Set<number>();
  let start = 0;
  let command: string | undefined;
  const fail = (end: number): void => {
    if (failed.at(-1)?.start === start) failed.pop();
    failed.push({ start, end, command });
  };
  // An action reports no exit status, and its error may run on for many lines.
  const closeAt = (next: number): void => {
    const last = failed.at(-1);
    if (last?.start === start && !hasExitStatus(lines, last)) last.end = next - 1;
    start = next;
  };

  lines.forEach(({ text, tag }, index) => {
    const verdict = TRAVIS_VERDICT.exec(text);
    if (tag === 'group' && text.startsWith('Run ')) {
      const header = headerAt(lines, index);
      for (let offset = 0; offset <= header.length; offset++) echoed.add(index + offset);
      closeAt(index);
      command = scriptIn(header) ?? text.slice('Run '.length);
    } else if (CLEAN_UP.test(text)) {
      closeAt(index);
      command = undefined;
    } else if (verdict) {
      command = verdict[1];
      start = Math.max(start, promptOf(lines, command ?? '', start, index));
      if (verdict[2] !== '0') fail(index);
      start = index + 1;
      command = undefined;
    } else if (tag === 'error' || STOPPED.test(text)) fail(index);
  });
  if (failed.length === 0) fail(lines.length - 1);
  else closeAt(lines.length);
  return { failed: confirmed(lines, failed), echoed };
}

/** Problem matchers tag lines as errors in steps that pass. A step's own exit status outranks them. */
function confirmed(lines: readonly Line[], steps: FailedStep[]): FailedStep[] {
  const exited = steps.filter((step) => hasExitStatus(lines, step));
  return exited.length > 0 ? steps.filter(({ end }) => end >= (exited[0]?.end ?? 0)) : steps;
}

function hasExitStatus(lines: readonly Line[], { end }: FailedStep): boolean {
  return /exit(?:ed with| code)/.test(lines[end]?.text ?? '');
}

function headerAt(lines: readonly Line[], index: number): Line[] {
  const following = lines.slice(index + 1, index + LONGEST_HEADER);
  const end = following.findIndex(({ tag }) => tag === 'endgroup' || tag === 'group');
  return following[end]?.tag === 'endgroup' ? following.slice(0, end) : [];
}

function scriptIn(header: readonly Line[]): string | undefined {
  const end = header.findIndex(({ text }) => SETTINGS.test(text));
  const script = end === -1 ? header : header.slice(0, end);
  return script.map(({ text }) => text).join('\n') || undefined;
}

function promptOf(lines: readonly Line[], command: string, from: number, to: number): number {
  const prompt = `$ ${command.slice(0, 60)}`;
  return from + lines.slice(from, to).findIndex(({ text }) => text.startsWith(prompt));
}

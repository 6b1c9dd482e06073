import type { Finding } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { oneLine, shortSha, stripControls } from '../../core/text.ts';
import type { Check } from '../../plan/checking/must-haves.ts';
import { computeWaves } from '../../plan/checking/waves.ts';
import type { LocalResult } from '../../plan/implementing/local.ts';
import type { Plan } from '../../plan/plan.ts';
import { colours, formatFinding, indent } from '../output.ts';

export function formatPlan({ title, tasks }: Plan, findings: readonly Finding[] = []): string {
  const waves = computeWaves(tasks).map((wave, index) =>
    [
      `Wave ${index + 1}`,
      ...wave.map(
        ({ id, name, validation }) => `  ${id} ${name}${validation && `\n    $ ${validation}`}`,
      ),
    ].join('\n'),
  );
  return sections(stripControls([title, ...waves].join('\n')), ...findings.map(formatFinding));
}

const RESULT_COLOURS = { pass: colours.green, fail: colours.red, unknown: colours.yellow };

export function formatChecks(checks: readonly Check[]): string {
  if (checks.length === 0) return 'The plan lists no must-haves, so nothing was verified.';
  const lines = checks.map(({ kind, subject, result, detail }) => {
    const words = stripControls(oneLine(result === 'pass' ? subject : `${subject}: ${detail}`));
    return `${RESULT_COLOURS[result](result.padEnd(7))}  ${kind.padEnd(8)}  ${words}`;
  });
  const total = (result: Check['result']): number =>
    checks.filter((check) => check.result === result).length;
  return sections(
    lines.join('\n'),
    `${total('pass')} passed, ${total('fail')} failed, ${total('unknown')} could not be checked.`,
  );
}

export function formatResult({ path, outcome, tasks, stops, notes, checks }: LocalResult): string {
  const lines = tasks.map(
    ({ id, name, status, commit }) =>
      `  [${status === 'done' ? 'x' : ' '}] ${id} ${name} (${commit ? shortSha(commit) : status})`,
  );
  const stopped = stops.map(({ task, reason, message, output }) => {
    const hint =
      reason === 'checkpoint' || reason === 'departure' ? `--allow ${task}` : '--guidance TEXT';
    return `${task} stopped (${reason}). Go on with ${hint}.\n${indent(sections(message, output))}`;
  });
  return sections(
    stripControls(
      sections(
        [path, ...lines].join('\n'),
        notes.map(({ kind, task, text }) => `${kind} in ${task}: ${text}`).join('\n'),
        ...stopped,
      ),
    ),
    checks && formatChecks(checks),
    outcome === 'gaps' && stripControls(`Plan the gaps with \`graft plan new --gaps ${path}\`.`),
  );
}

import { locationOf } from '../core/finding.ts';
import { listSome } from '../core/text.ts';
import type { Diagnosis } from '../heal/diagnose/types.ts';
import { colours, indent } from './output.ts';

export function formatDiagnosis(diagnosis: Diagnosis): string {
  const { category, command, tests, locations, excerpt } = diagnosis;
  const facts = Object.entries({
    Category: category,
    Command: command?.replaceAll('\n', `\n${' '.repeat(10)}`),
    Tests: listSome(tests, 10),
    Files: listSome(locations.map(locationOf), 10),
  }).flatMap(([name, value]) => (value ? [`${colours.bold(name.padEnd(10))}${value}`] : []));
  return `${facts.join('\n')}\n\n${indent(excerpt || 'There is no output.')}`;
}

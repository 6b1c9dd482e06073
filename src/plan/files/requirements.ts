import { oneLine } from '../../core/text.ts';
import {
  appendRow,
  appendToSection,
  cellsOf,
  findSection,
  insertAfter,
  sectionsOf,
} from './sections.ts';

export interface Requirement {
  id: string;
  text: string;
  /** Undefined where it has no box, as one that is put off to a later release. */
  done: boolean | undefined;
  /** From the traceability table. */
  phases: string[];
  line: number;
}

const REQUIREMENT = /^\s*[-*] +(?:\[([ xX])\] +)?\*\*([A-Z][\w.-]*\d\w*):?\*\*:?(.*)$/;
const TRACEABILITY = /traceability/i;

export const EMPTY_REQUIREMENTS = `# Requirements

## Requirements

## Traceability

| Requirement | Phase | Status |
|---|---|---|
`;

export function readRequirements(text: string): Requirement[] {
  const rows = (findSection(text, TRACEABILITY)?.body ?? '').split('\n').map(cellsOf);
  return text.split('\n').flatMap((line, index) => {
    const [, box, id, words = ''] = REQUIREMENT.exec(line) ?? [];
    if (id === undefined) return [];
    const row = rows.find(([first]) => first?.replaceAll('*', '') === id);
    const cell = row?.find((value) => /^phases? /i.test(value)) ?? row?.[1] ?? '';
    const phases = [...(cell.match(/\d+(\.\d+)*/g) ?? [])];
    return [
      {
        id,
        text: words.trim(),
        done: box === undefined ? undefined : box !== ' ',
        phases,
        line: index + 1,
      },
    ];
  });
}

export function renderRequirement({ id, text }: { id: string; text: string }): string {
  return `- [ ] **${id}**: ${oneLine(text)}`;
}

/** Adds those that are not listed yet, after the last one with a box. */
export function addRequirements(
  text: string,
  requirements: ReadonlyArray<{ id: string; text: string }>,
  phase: string,
): string {
  let result = text;
  for (const requirement of requirements) {
    const listed = readRequirements(result);
    if (listed.some(({ id }) => id === requirement.id)) continue;
    const last = listed.findLast(({ done }) => done !== undefined);
    const holder = sectionsOf(result).findLast(({ line }) => last && line < last.line);
    const item = renderRequirement(requirement);
    result = holder
      ? insertAfter(result, holder.endLine, item)
      : appendToSection(result, /^v1 Requirements$/, '## v1 Requirements', item);
    result = appendRow(result, TRACEABILITY, {
      req: requirement.id,
      phase: `Phase ${phase}`,
      status: 'Pending',
    });
  }
  return result;
}

export function completeRequirements(text: string, ids: readonly string[]): string {
  const complete = (line: string): string => {
    if (ids.includes(REQUIREMENT.exec(line)?.[2] ?? '')) return line.replace('[ ]', '[x]');
    const traced = ids.includes(cellsOf(line)[0] ?? '');
    return traced ? line.replace(/\| *(Pending|In Progress) *\|/i, '| Complete |') : line;
  };
  return text.split('\n').map(complete).join('\n');
}

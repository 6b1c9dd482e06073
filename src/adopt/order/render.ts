import { bullets, code, fence, plain, sections, table } from '../../core/markdown.ts';
import { count, listSome, truncate } from '../../core/text.ts';
import type { Ordering, Placed } from './order.ts';
import type { Survey } from './survey.ts';

/** GitHub draws no Mermaid picture with more than 500 edges, and one gets unreadable long before. */
const MAX_CONFLICTS_SHOWN = 100;

export function renderSurvey(survey: Survey): string {
  const { order, conflicts, unplaced, branches } = survey;
  const rows = order.map((entry, index) => [
    String(index + 1),
    `${plain(entry.name)} ${plain(truncate(entry.title, 80))}`,
    count(entry.lines, 'line'),
    code(entry.subsystem),
    plain(reasonFor(entry)),
  ]);
  const pairs = conflicts
    .slice(0, MAX_CONFLICTS_SHOWN)
    .map(({ first, second, paths }) => `${first} and ${second}: ${listSome(paths.map(code), 3)}`);
  const hidden = conflicts.length - pairs.length;
  const loose = branches.map(
    ({ name, author, commits, lastCommitAt }) =>
      `${code(name)}: ${count(commits, 'commit')}, the last by ${plain(author)} on ${lastCommitAt.slice(0, 10)}`,
  );
  const section = (title: string, items: readonly string[]): string | false =>
    items.length > 0 && sections(`### ${title}`, bullets(items));
  return sections(
    '## Order of landing',
    order.length === 0
      ? 'There is no open pull request to order.'
      : table(['', 'Pull request', 'Size', 'Subsystem', 'Note'], rows),
    section(
      'Not placed',
      unplaced.map(({ name, reason }) => `${name}: ${plain(reason)}`),
    ),
    order.length > 1 && fence(renderMermaid(survey), 'mermaid'),
    section('Pairs that conflict', hidden > 0 ? [...pairs, `and ${hidden} more`] : pairs),
    order.length > 1 && conflicts.length === 0 && 'No two of them conflict in a trial merge.',
    section('Branches without a pull request', loose),
  );
}

/** Plain text. */
export function reasonFor({ independent, stackedOn, conflictsWithBase }: Placed): string {
  const below = stackedOn.at(-1);
  const notes = [
    independent && 'independent',
    below && `stacked on ${below}`,
    conflictsWithBase.length > 0 && `conflicts with the base in ${listSome(conflictsWithBase, 2)}`,
  ];
  return notes.filter(Boolean).join('; ');
}

export function renderMermaid({ order, conflicts }: Ordering): string {
  const id = (name: string): string => `n${order.findIndex((entry) => entry.name === name) + 1}`;
  const label = (text: string): string =>
    text.replace(/[^\p{L}\p{N} ./_-]/gu, (character) => `#${character.codePointAt(0)};`);
  const edges = [
    ...order.flatMap(({ name, stackedOn }) =>
      stackedOn
        .slice(-1)
        .filter((below) => order.some((entry) => entry.name === below))
        .map((below) => `${id(below)} --> ${id(name)}`),
    ),
    ...conflicts
      .slice(0, MAX_CONFLICTS_SHOWN)
      .map(({ first, second }) => `${id(first)} -. conflict .- ${id(second)}`),
  ];
  const nodes = order.map(({ name }, index) => `${id(name)}["(${index + 1}) ${label(name)}"]`);
  return ['flowchart LR', ...nodes, ...edges].join('\n  ');
}

import type { Gap } from '../core/finding.ts';
import { sections } from '../core/markdown.ts';
import { count, listSome, stripControls, truncate } from '../core/text.ts';
import { nameOf } from '../regress/finding.ts';
import type { Scan } from '../regress/scan.ts';
import { groupByVictim, regressionTitle } from '../regress/summary.ts';
import type { PlaceToLook, RegressionFinding, RegressionResult } from '../regress/types.ts';
import { colours, formatFinding, indent, titled } from './output.ts';

const SHOWN_LINES = 30;
const LONGEST_LINE = 200;

export function formatRegressions(result: RegressionResult): string {
  const groups = groupByVictim(result.findings).flatMap(({ victim, findings }) => [
    heading(victim ? `Undoes ${nameOf(victim)}` : 'Other findings'),
    ...findings.map((finding) => indent(formatInFull(finding))),
  ]);
  return sections(
    ...groups,
    formatPlaces(result.placesToLook),
    formatGaps(result.unchecked),
    `${regressionTitle(result)}.`,
  );
}

export function formatScan({ scanned, reverts, unchecked }: Scan): string {
  const groups = reverts.flatMap(({ commit, findings }) => [
    heading(nameOf(commit)),
    ...findings.map(({ repaired, ...finding }) => {
      const state = repaired ? colours.green('Repaired since.') : colours.red('Not repaired.');
      return indent(`${formatFinding({ ...finding, fix: undefined })}\n${indent(state)}`);
    }),
  ]);
  const open = reverts.filter(({ findings }) => findings.some(({ repaired }) => !repaired));
  const verdict =
    reverts.length === 0
      ? 'no silent revert found.'
      : `${reverts.length} may have undone recent work, ${open.length} of them not repaired. For the evidence and a patch, run: graft regress --base COMMIT^ --head COMMIT`;
  return sections(
    ...groups,
    formatGaps(unchecked),
    `Checked ${count(scanned, 'commit')}: ${verdict}`,
  );
}

function formatInFull(finding: RegressionFinding): string {
  const { evidence, patch, lost } = finding;
  const listing = patch
    ? titled('Restoring patch', someLines(patch.trimEnd().split('\n')).map(colourPatchLine))
    : titled('Lines lost', someLines(lost));
  const details = [titled('Evidence', someLines(evidence, Infinity)), listing].filter(Boolean);
  return [formatFinding(finding), ...details.map(indent)].join('\n');
}

function colourPatchLine(line: string): string {
  if (line.startsWith('+')) return colours.green(line);
  return line.startsWith('-') ? colours.red(line) : line;
}

function formatPlaces(places: readonly PlaceToLook[]): string {
  const lines = places.map(({ path, tests }) =>
    tests.length === 0 ? path : `${path} (imported by ${listSome(tests, 3)})`,
  );
  return titled('Both sides changed', someLines(lines, Infinity));
}

function formatGaps(gaps: readonly Gap[]): string {
  const lines = gaps.map(({ path, reason }) => (path === '.' ? reason : `${path}: ${reason}`));
  return titled('Not checked', someLines(lines, Infinity));
}

function someLines(lines: readonly string[], width = LONGEST_LINE): string[] {
  const shown = lines.slice(0, SHOWN_LINES).map((line) => truncate(stripControls(line), width));
  const rest = lines.length - shown.length;
  return rest > 0 ? [...shown, colours.dim(`… and ${rest} more, which --json shows`)] : shown;
}

function heading(text: string): string {
  return colours.bold(stripControls(text));
}

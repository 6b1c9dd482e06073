import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { groupBy, sum } from '../../src/core/collections.ts';
import { diagnose } from '../../src/heal/diagnose/diagnose.ts';
import type { Category } from '../../src/heal/diagnose/types.ts';

interface Label {
  source: string;
  log: string;
  /** 1-based and inclusive. */
  lines: Array<[number, number]>;
  category?: string;
}

const BUDGET = 8000;
/** The data's categories that Graft has a counterpart of. Its `lint_error` covers formatters too. */
const COUNTERPARTS: Record<string, Category[]> = {
  compile_error: ['compile'],
  lint_error: ['lint', 'format'],
  network_or_flaky: ['network-or-flaky'],
  permission_or_secret: ['permission-or-secret'],
  test_assertion: ['test'],
  type_error: ['type'],
};

const lettersOf = (text: string): string => text.replace(/[^A-Za-z0-9]/g, '');

/** The data's own definition, kept apart from the product's cleaning on purpose. */
function cleaned(line: string): string {
  return (line.replace(/\r+$/, '').split('\r').at(-1) ?? '')
    .replace(/^(?:[^\t]*\t[^\t]*\t)?\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z/, '')
    .replaceAll('\u001b', '^[')
    .replace(/\^\[\[[\d;?]*[A-Za-z]|##\[\w+\]/g, '');
}

function missedIn(excerpt: string, wanted: readonly string[]): string[] {
  const letters = lettersOf(excerpt);
  return wanted.filter((line) => !letters.includes(lettersOf(line).slice(0, 60)));
}

async function score(folder: string, label: Label) {
  const bytes = gunzipSync(readFileSync(join(folder, label.log)));
  const lines = bytes.toString().split('\n').map(cleaned);
  const wanted = label.lines.flatMap(([from, to]) => lines.slice(from - 1, to)).filter(lettersOf);
  const { excerpt, category } = await diagnose([bytes], { budget: BUDGET });
  if (excerpt.length > BUDGET) throw new Error(`The excerpt of ${label.log} is over budget.`);
  const missed = missedIn(excerpt, wanted);
  const share = (lost: readonly string[]): number => 1 - lost.length / (wanted.length || 1);
  const tail = share(missedIn(lines.join('\n').slice(-BUDGET), wanted));
  return { label, category, missed, recall: share(missed), tail };
}

export async function measureRecall(folder: string, showMisses: boolean): Promise<void> {
  const rows = readFileSync(join(folder, 'labels.jsonl'), 'utf8').trim().split('\n');
  const scores = [];
  for (const row of rows) scores.push(await score(folder, JSON.parse(row)));

  for (const { label, recall, missed } of showMisses ? scores : []) {
    if (recall < 1) console.log(`${recall.toFixed(2)} ${label.log}: ${missed[0]?.slice(0, 100)}`);
  }
  const groups = groupBy(scores, ({ label }) => label.source);
  groups.set(
    'all Actions logs',
    scores.filter(({ label }) => label.source !== 'logchunks'),
  );
  for (const [name, group] of groups) {
    const mean = (key: 'recall' | 'tail'): string =>
      `${((100 * sum(group.map((one) => one[key]))) / group.length).toFixed(1)}%`;
    console.log(
      `${name}: ${group.length} logs, recall ${mean('recall')}, tail alone ${mean('tail')}`,
    );
  }
  for (const { label, category } of scores.filter(({ label }) => label.category)) {
    const agrees = COUNTERPARTS[label.category ?? '']?.includes(category);
    const verdict = agrees === undefined ? 'no counterpart' : agrees ? 'agrees' : 'differs';
    console.log(`${label.log}: labelled ${label.category}, found ${category}: ${verdict}`);
  }
  const counts = [...groupBy(scores, ({ category }) => category)];
  console.log(counts.map(([category, group]) => `${category} ${group.length}`).join(', '));
}

import { oneLine, truncate } from '../../core/text.ts';
import { blocksOf, type LogSource } from './blocks.ts';
import { categorise } from './category.ts';
import { chooseExcerpt } from './excerpt.ts';
import { linesOf } from './lines.ts';
import { type RankedLine, rankLines } from './rank.ts';
import { sieve } from './sieve.ts';
import { layoutOf } from './steps.ts';
import { failedTests, locationsIn } from './subjects.ts';
import type { Diagnosis } from './types.ts';

const DEFAULT_BUDGET = 8000;

/** Cuts a log of any size down to what explains its failure. The budget bounds the excerpt alone. */
export async function diagnose(
  source: LogSource,
  { budget = DEFAULT_BUDGET, command }: { budget?: number; command?: string } = {},
): Promise<Diagnosis> {
  const lines = linesOf(await sieve(blocksOf(source)));
  const layout = layoutOf(lines);
  const ranked = rankLines(lines, layout);
  const usual = chooseExcerpt(ranked, DEFAULT_BUDGET);
  const failedCommand = command ?? layout.failed[0]?.command;
  const telling = usual.lines.filter(({ index }) => !layout.echoed.has(index));
  const { category, evidence } = categorise(telling, failedCommand);
  const inFailedStep = ({ focus }: RankedLine): boolean => focus > 0.5;
  return {
    category,
    headline: truncate(oneLine((evidence ?? mostTelling(telling))?.text ?? ''), 200),
    command: failedCommand && truncate(failedCommand, 1000),
    tests: failedTests(ranked.filter(inFailedStep)),
    locations: locationsIn(telling.filter(inFailedStep)),
    excerpt: (budget === DEFAULT_BUDGET ? usual : chooseExcerpt(ranked, budget)).text,
  };
}

/** The runner's own last line is the same for every failure, so any other goes first. */
function mostTelling(lines: readonly RankedLine[]): RankedLine | undefined {
  const ranked = lines.toSorted((a, b) => b.value - a.value);
  return ranked.find(({ text }) => !/exit(?:ed with| code) \d/.test(text)) ?? ranked[0];
}

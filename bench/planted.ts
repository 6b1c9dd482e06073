// npm run bench -- planted CLONES [EACH]
import { REGRESS_DEFAULTS } from '../src/config/regress-defaults.ts';
import { uniqueBy } from '../src/core/collections.ts';
import { shortSha } from '../src/core/text.ts';
import type { Repository } from '../src/git/repository.ts';
import { checkRegressions } from '../src/regress/check.ts';
import { restore } from '../src/regress/restore.ts';
import { isAlarm } from '../src/regress/summary.ts';
import { type Planted, plant } from './planted/plant.ts';
import { borrow } from './support/borrow.ts';
import { cloneOf, readCases } from './support/cases.ts';

const [clones, each = '12'] = process.argv.slice(2);
if (!clones) throw new Error('Name the folder of clones. docs/benchmarks/README.md describes it.');

const tally = { exact: 0, 'left to a person': 0, different: 0, 'not named': 0 };
const cases = readCases(new URL('reverts/commits.jsonl', import.meta.url));
for (const { repo: name, commit } of uniqueBy(cases, ({ repo }) => repo)) {
  const repo = borrow(cloneOf(clones, name));
  let made = 0;
  for await (const planted of plant(repo, `${commit}^`)) {
    const outcome = await outcomeOf(repo, planted);
    tally[outcome]++;
    if (outcome !== 'exact') console.log(`${name} ${shortSha(planted.real)}: ${outcome}`);
    if (++made === Number(each)) break;
  }
}
console.table(tally);

async function outcomeOf(
  repo: Repository,
  { base, head, real, victim }: Planted,
): Promise<keyof typeof tally> {
  const result = await checkRegressions(repo, { base, head, settings: REGRESS_DEFAULTS });
  const alarms = result.findings.filter(isAlarm);
  if (!alarms.some(({ undoes }) => undoes.includes(victim))) return 'not named';
  const { tree, remaining } = await restore(repo, result.tree, alarms);
  if (tree === (await repo.text(['rev-parse', `${real}^{tree}`]))) return 'exact';
  return remaining.length > 0 ? 'left to a person' : 'different';
}

import { adopt, noWorkshop } from '../src/adopt/adopt.ts';
import { defaultConfig } from '../src/config/load.ts';
import { shortSha } from '../src/core/text.ts';
import { mergeTrees } from '../src/git/merge.ts';
import { resolveCommit } from '../src/git/revisions.ts';
import { checkRegressions } from '../src/regress/check.ts';
import { isAlarm } from '../src/regress/summary.ts';
import { type Judgement, judge } from './adopt/judge.ts';
import { borrow } from './support/borrow.ts';
import { cloneOf, readCases } from './support/cases.ts';

const [clones, only = ''] = process.argv.slice(2);
if (!clones) {
  console.error(
    'Usage: npm run bench -- adopt CLONES [SHA], with a clone OWNER+NAME of each repository',
  );
  process.exit(2);
}

const config = defaultConfig();
const lead = { name: 'Maintainer', email: 'maintainer@example.com' };
const reverts = readCases(new URL('reverts/commits.jsonl', import.meta.url)).filter(
  ({ label, commit }) => label === 'silent' && commit.startsWith(only),
);

const results: Array<Record<'adopted' | 'picked', Judgement>> = [];
for (const revert of reverts) {
  const repo = borrow(cloneOf(clones, revert.repo));
  const head = revert.commit;
  const base = await resolveCommit(repo, `${head}^`);
  const { findings } = await checkRegressions(repo, { base, head, settings: config.regress });
  const undone = findings.filter(isAlarm).flatMap(({ undoes }) => undoes);
  const name = `${revert.repo} ${shortSha(head)}`;
  if (!revert.victims?.some((victim) => undone.includes(victim))) {
    console.log(`${name}: not named`);
    continue;
  }
  const { commit } = await adopt({
    ...{ repo, base, config, lead, committer: lead, workshop: noWorkshop('No model.') },
    contributions: [
      {
        ...{ name, head, tier: 'light', description: '', tierReasons: [], guideLines: [] },
        ...{ stackedOn: [], paths: [], commits: [], waived: [], mustFix: [], readdresses: [] },
      },
    ],
  });
  const cherryPick = await mergeTrees(repo, { base, ours: base, theirs: head });
  const adopted = judge(repo.gitDir, revert, commit);
  results.push({ adopted, picked: judge(repo.gitDir, revert, cherryPick.tree) });
  const { restored, repaired, repairedAndRestored, damaged } = adopted;
  console.log(
    `${name}: ${isWhole(adopted) ? 'ok' : 'FAILED'}, ${restored}/${adopted.undone} lines restored (${repairedAndRestored}/${repaired} of those that the project repaired), ${damaged} others changed`,
  );
}

console.log(`\nThe check names ${results.length} of ${reverts.length} silent reverts. Of those:`);
const row = (passes: (judgement: Judgement) => boolean) => ({
  'graft adopt': results.filter(({ adopted }) => passes(adopted)).length,
  'cherry-pick': results.filter(({ picked }) => passes(picked)).length,
});
console.table({
  "every victim's line restored, all else intact": row(isWhole),
  'every line that the project repaired, all else intact': row(isAsRepaired),
  "every victim's line restored": row(({ undone, restored }) => undone > 0 && restored === undone),
  'all else intact': row(({ damaged }) => damaged === 0),
});

function isWhole({ undone, restored, damaged }: Judgement): boolean {
  return undone > 0 && restored === undone && damaged === 0;
}

function isAsRepaired({ repaired, repairedAndRestored, damaged }: Judgement): boolean {
  return repaired > 0 && repairedAndRestored === repaired && damaged === 0;
}

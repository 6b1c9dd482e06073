import { readRuleFiles, renderRuleFiles } from '../../config/rule-files.ts';
import { sections } from '../../core/markdown.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { listChanges } from '../../git/diff.ts';
import { mergeBase } from '../../git/revisions.ts';
import { type Check, verifyMustHaves } from '../checking/must-haves.ts';
import { findStubs } from '../checking/stubs.ts';
import { filesAt } from '../files/project-files.ts';
import type { Plan } from '../plan.ts';
import { part } from '../prompting.ts';
import { isQuoted } from './review-task.ts';
import { type Verdicts, verifier } from './roles.ts';
import type { Crew, Start } from './types.ts';

const MAX_LISTED_FILES = 100;
const MAX_EVIDENCE_CHARACTERS = 300;

/** A fresh verifier traces each truth in the code. It is told nothing of the tasks. */
export async function verifyTruths(
  { repo, base, agent, config, progress }: Crew,
  plan: Plan,
  tip: string,
): Promise<Check[]> {
  const { truths } = plan.mustHaves;
  if (truths.length === 0) return [];
  progress?.('Verifying the goal');
  const changes = await listChanges(repo, await mergeBase(repo, base, tip), tip);
  const paths = changes.map(({ path }) => path).filter((path) => !agent.hides(path));
  const { verdicts } = await agent.run({
    role: verifier,
    shared: renderRuleFiles(await readRuleFiles(repo, base, [], config)),
    input: sections(
      part('Goal', plan.goal),
      part('Truths', truths.map((truth, index) => `${index + 1}. ${truth}`).join('\n')),
      part('Changed files', paths.slice(0, MAX_LISTED_FILES)),
    ),
    files: { repo, revision: tip },
  });
  const judge = async (
    verdict: Verdicts['verdicts'][number] | undefined,
  ): Promise<Pick<Check, 'result' | 'detail'>> => {
    if (!verdict) return { result: 'unknown', detail: 'The verifier did not report on it.' };
    if (verdict.result !== 'pass') return { result: verdict.result, detail: verdict.reason };
    if (await isQuoted(repo, tip, verdict))
      return { result: 'pass', detail: `${verdict.path}: \`${oneLine(verdict.quote)}\`` };
    return { result: 'unknown', detail: "The verifier's evidence is not in the code." };
  };
  return Promise.all(
    truths.map(async (subject, index) => {
      const { result, detail } = await judge(verdicts.find(({ truth }) => truth === index + 1));
      return { kind: 'truth', subject, result, detail: truncate(detail, MAX_EVIDENCE_CHARACTERS) };
    }),
  );
}

/** Every must-have, and a scan for stubs. All but `truths` is established here, by code. */
export async function verifyGoal(
  { repo, base }: Start,
  plan: Plan,
  tip: string,
  truths: readonly Check[],
): Promise<Check[]> {
  const checks = await verifyMustHaves(plan, filesAt(repo, tip));
  const judged = checks.map(
    (check) =>
      (check.kind === 'truth' && truths.find(({ subject }) => subject === check.subject)) || check,
  );
  return [...judged, ...(await findStubs(repo, await mergeBase(repo, base, tip), tip))];
}

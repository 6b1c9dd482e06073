import type { Agent } from '../../agent/types.ts';
import { untrusted } from '../../agent/untrusted.ts';
import { renderRuleFiles } from '../../config/rule-files.ts';
import { sections } from '../../core/markdown.ts';
import { truncate } from '../../core/text.ts';
import type { Change } from '../change.ts';
import type { ReviewFinding } from '../types.ts';
import type { Background } from './briefing.ts';
import { excerptsOf } from './excerpts.ts';
import { refuter } from './roles.ts';
import { readStandards } from './standards.ts';

const DIFF_CHARACTERS = 12_000;
const NEARBY_LINES = 80;

/** Has a fresh context try to refute a blocking finding. Undefined if it succeeds. */
export async function secondOpinion(
  agent: Agent,
  change: Change,
  finding: ReviewFinding,
  { issues }: Background,
): Promise<ReviewFinding | undefined> {
  const { rule, path, line, quote, message, gate } = finding;
  const standards = gate === 'standards' && path ? await readStandards(change, [path]) : [];
  const { verdict } = await agent.run({
    role: refuter,
    input: sections(
      renderRuleFiles(standards),
      untrusted('finding', JSON.stringify({ rule, path, line, quote, message })),
      rule === 'unmet-criterion' &&
        issues &&
        untrusted('linked issue', truncate(issues, DIFF_CHARACTERS)),
      untrusted('diff', await diffAround(change, finding)),
    ),
    files: { repo: change.repo, revision: change.head },
  });
  if (verdict === 'refuted') return undefined;
  return { ...finding, severity: verdict === 'stands' ? 'must' : 'should', unconfirmed: undefined };
}

async function diffAround(change: Change, { path, line }: ReviewFinding): Promise<string> {
  const file = change.reviewable.find((candidate) => candidate.path === path);
  if (!file)
    return truncate(change.files.map((changed) => changed.path).join('\n'), DIFF_CHARACTERS);
  const hunks = file.hunks.filter(
    ({ newStart, newCount }) =>
      line === undefined ||
      (line > newStart - NEARBY_LINES && line < newStart + newCount + NEARBY_LINES),
  );
  const parts = await excerptsOf(change, [{ ...file, hunks }], DIFF_CHARACTERS);
  return (
    (parts.find(({ text }) => new RegExp(`^${line}[+ ]`, 'm').test(text)) ?? parts[0])?.text ?? ''
  );
}

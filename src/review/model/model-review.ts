import pLimit from 'p-limit';
import type { Agent } from '../../agent/types.ts';
import type { Config } from '../../config/load.ts';
import { unique, uniqueBy } from '../../core/collections.ts';
import { explain, GraftError } from '../../core/errors.ts';
import { blocks, type Gap, sortFindings } from '../../core/finding.ts';
import type { Progress } from '../../core/log.ts';
import { sections } from '../../core/markdown.ts';
import { count, truncate } from '../../core/text.ts';
import type { Change } from '../change.ts';
import {
  type CodeReview,
  type ModelMemory,
  type ModelReview,
  type Narrative,
  NO_NARRATIVE,
  type ReviewFinding,
} from '../types.ts';
import { type Background, briefingOf, knownFindingsOf } from './briefing.ts';
import { excerptsOf } from './excerpts.ts';
import { fitBudget, GROUP_CHARACTERS, groupExcerpts } from './groups.ts';
import { CALLS_AT_ONCE, type Reading, readGroups } from './read-groups.ts';
import type { ReviewerReport } from './roles.ts';
import { secondOpinion } from './second-opinion.ts';
import { unseenFiles } from './unseen.ts';
import { carryOver, verifyClaims } from './verify.ts';

export interface ModelRequest extends Background {
  agent: Agent;
  change: Change;
  code: CodeReview;
  /** From the last review of the same pull request. */
  memory?: ModelMemory | undefined;
  progress?: Progress | undefined;
}

const OVER_BUDGET = 'over the token budget, so only the rules that need no model saw it';
const MODEL_FAILED = 'the model failed, so only the rules that need no model saw it';
const HIDDEN = 'kept from the model by the configuration';
const MAX_FINDINGS = 50;
const TOO_MANY = `has more findings than the ${MAX_FINDINGS} gravest, which are all that is shown`;

export interface ModelOutcome {
  review: ModelReview;
  /** Set when no call succeeded, so that trying again would waste nothing. */
  totalFailure: GraftError | undefined;
}

/** The model's half of a review. A failed call is reported in the result, never as a pass. */
export async function reviewWithModel(request: ModelRequest): Promise<ModelOutcome> {
  const { agent, change, code, memory, progress } = request;
  const unseen = (await unseenFiles(change, memory)).filter(({ path }) => !agent.hides(path));
  const groups = groupExcerpts(await excerptsOf(change, unseen, GROUP_CHARACTERS));
  const sensitive = new Set(code.assessment.sensitive.flatMap(({ paths }) => paths));
  const { affordable, cut } = fitBudget(groups, agent.remainingTokens(), sensitive);

  const carried = await carryOver(change, memory?.findings ?? []);
  const known = [...carried, ...code.findings];
  const briefing = sections(briefingOf(change, code, request, memory), knownFindingsOf(known));
  const reading = await readGroups(agent, change, affordable, { briefing, progress });

  const claims = reading.reports.flatMap((report) => report.findings);
  const standards = reading.standards.map(({ text }) => text).join('\n');
  const verified = await verifyClaims(change, claims, { standards, issues: request.issues ?? '' });
  const fresh = uniqueBy(sortFindings(verified.findings), ({ id }) => id).filter(
    (finding) => !known.some((other) => repeats(finding, other)),
  );
  const fixed = new Set(reading.reports.flatMap((report) => report.fixed));
  const candidates = [
    ...carried.filter(({ id }) => !fixed.has(id)),
    ...fresh.map(awaitingConfirmation),
  ];
  const confirmed = sortFindings(await confirm(request, candidates, reading));
  const overflowing = unique(confirmed.slice(MAX_FINDINGS).map(({ path }) => path ?? '.'));

  const owed = uniqueBy(
    [
      ...reading.failures.flatMap(({ paths, error }) =>
        gaps(paths, error.code === 'token-budget' ? OVER_BUDGET : MODEL_FAILED),
      ),
      ...gaps(
        cut.flat().map(({ path }) => path),
        OVER_BUDGET,
      ),
    ],
    ({ path }) => path,
  );
  const hidden = change.reviewable.map(({ path }) => path).filter((path) => agent.hides(path));
  // Running out of tokens part of the way leaves a partial review, not a failed one.
  const error = reading.failures.find(
    ({ paths, error: { code } }) =>
      code !== 'token-budget' || paths.length === 0 || reading.reports.length === 0,
  )?.error;
  const review: ModelReview = {
    status: error ? 'failed' : 'ran',
    reason: error && explain(error),
    memory: {
      head: change.head,
      mergeBase: change.mergeBase,
      narrative: narrativeOf(
        reading.reports.at(-1),
        memory?.narrative ?? NO_NARRATIVE,
        verified.guideLines,
      ),
      findings: confirmed.slice(0, MAX_FINDINGS),
      owed: owed.map(({ path }) => path),
    },
    unreviewed: [...owed, ...gaps(hidden, HIDDEN), ...gaps(overflowing, TOO_MANY)],
    discarded: claims.length - verified.findings.length + candidates.length - confirmed.length,
    usage: agent.usage(),
  };
  return { review, totalFailure: reading.reports.length === 0 ? error : undefined };
}

/** The model's half where it did not run. What it found earlier stands while its code does. */
export async function withoutModel(
  change: Change,
  memory: ModelMemory | undefined,
  outcome: Pick<ModelReview, 'status' | 'reason'>,
): Promise<ModelReview> {
  const kept = memory && (await carryMemoryOver(change, memory));
  return { ...outcome, memory: kept, unreviewed: [], discarded: 0 };
}

async function carryMemoryOver(change: Change, memory: ModelMemory): Promise<ModelMemory> {
  const findings = await carryOver(change, memory.findings);
  // A later push may put the faulty code back, in hunks that would then count as seen and sound.
  const lapsed = memory.findings.filter(({ id }) => !findings.some((kept) => kept.id === id));
  const owed = unique([...memory.owed, ...lapsed.flatMap(({ path }) => path ?? [])]);
  return { ...memory, findings, owed };
}

export function modelSkipped(config: Config): Pick<ModelReview, 'status' | 'reason'> {
  const reason = config.model.enabled
    ? 'No API key is set. Set ANTHROPIC_API_KEY to add its judgement.'
    : 'It is switched off, by `model.enabled` or `--no-model`.';
  return { status: 'skipped', reason };
}

function repeats(finding: ReviewFinding, known: ReviewFinding): boolean {
  if (finding.id === known.id) return true;
  if (finding.line === undefined || known.line === undefined) return false;
  const overlaps =
    finding.line <= (known.endLine ?? known.line) &&
    known.line <= (finding.endLine ?? finding.line);
  // A graver fault on the same lines is news.
  return (
    overlaps &&
    finding.path === known.path &&
    finding.gate === known.gate &&
    (blocks(known) || !blocks(finding))
  );
}

function awaitingConfirmation(finding: ReviewFinding): ReviewFinding {
  return blocks(finding) ? { ...finding, severity: 'should', unconfirmed: true } : finding;
}

async function confirm(
  request: ModelRequest,
  findings: ReviewFinding[],
  reading: Reading,
): Promise<ReviewFinding[]> {
  const doubted = findings.filter(({ unconfirmed }) => unconfirmed).length;
  if (doubted > 0) request.progress?.(`Trying to refute ${count(doubted, 'blocking finding')}`);
  const judged = await pLimit(CALLS_AT_ONCE).map(findings, async (finding) => {
    try {
      return finding.unconfirmed
        ? await secondOpinion(request.agent, request.change, finding, request)
        : finding;
    } catch (error) {
      if (!(error instanceof GraftError)) throw error;
      reading.failures.push({ paths: [], error });
      return finding;
    }
  });
  return judged.filter((finding) => finding !== undefined);
}

function narrativeOf(
  report: ReviewerReport | undefined,
  earlier: Narrative,
  guideLines: string[],
): Narrative {
  const few = (items: string[]): string[] => items.slice(0, 3).map((item) => truncate(item, 240));
  const { summary, strengths, adopt, adapt, advice } = report ?? earlier;
  return {
    summary: truncate(summary, 600),
    strengths: few(strengths),
    adopt: few(adopt),
    adapt: few(adapt),
    advice: few(advice),
    guideLines: unique([...guideLines, ...earlier.guideLines]).slice(0, 5),
  };
}

function gaps(paths: readonly string[], reason: string): Gap[] {
  return paths.map((path) => ({ path, reason }));
}

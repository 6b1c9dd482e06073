import {
  bullets,
  code,
  details,
  fence,
  link,
  paragraphs,
  plain,
  prose,
  sections,
} from '../../core/markdown.ts';
import { count, listSome, shortSha, truncate } from '../../core/text.ts';
import { commitLink, locationLink } from '../../forge/links.ts';
import type { WorkflowRun } from '../../forge/types.ts';
import { CATEGORY_NAMES } from '../diagnose/types.ts';
import type { Attempt, Healed, HealResult } from '../ladder/types.ts';
import type { JobFailure, RunFailures } from './failures.ts';

const MOST_EXCERPTS = 4;
const LONGEST_PATCH = 8000;

export interface DiagnosedRun extends RunFailures {
  run: WorkflowRun;
  /** The base branch's run, and the ids of the failures that it has too. */
  base: { run: WorkflowRun; shared: ReadonlySet<string> } | undefined;
  /** The paths of the failing commit. A log may name others, which get no link. */
  paths: ReadonlySet<string>;
}

export function renderDiagnosis(diagnosed: DiagnosedRun, repositoryUrl: string): string {
  const { run, failures, unread } = diagnosed;
  return sections(
    `### ${link(plain(run.name), run.htmlUrl)} failed at ${commitLink(repositoryUrl, run.headSha)}`,
    failures.length === 0 &&
      'No job failed. The run may not have started: check the workflow file.',
    ...failures.map((failure, index) =>
      sections(
        renderFailure(failure, diagnosed, repositoryUrl),
        index < MOST_EXCERPTS &&
          failure.diagnosis.excerpt &&
          details('From the log', fence(failure.diagnosis.excerpt, 'text')),
      ),
    ),
    unread > 0 && `The logs of ${count(unread, 'more failed job')} were not read.`,
  );
}

function renderFailure(
  failure: JobFailure,
  { run, base, paths }: DiagnosedRun,
  repositoryUrl: string,
): string {
  const { category, headline, command, tests, locations, excerpt } = failure.diagnosis;
  const name = CATEGORY_NAMES[category].replace(/^./, (first) => first.toUpperCase());
  const jobs = failure.jobs.map((job) => link(plain(job.name), job.htmlUrl));
  const places = locations
    .filter(({ path }) => paths.has(path))
    .map((place) => locationLink(repositoryUrl, run.headSha, place));
  const facts = [
    excerpt ? code(headline) : 'GitHub has no log of this job.',
    failure.step && `Step: ${plain(failure.step)}`,
    command && `Command: ${code(truncate(command, 200))}`,
    tests.length > 0 && `Tests: ${listSome(tests.map(code), 5)}`,
    places.length > 0 && `Files: ${listSome(places, 5)}`,
    base?.shared.has(failure.id) &&
      `${code(base.run.headBranch ?? '')} ${link('fails in the same way', base.run.htmlUrl)}, so this pull request is probably not the cause.`,
  ];
  return sections(
    `**${name}** in ${listSome(jobs, 6)}`,
    bullets(facts.flatMap((fact) => fact || [])),
  );
}

export function renderPassing(
  run: WorkflowRun,
  repositoryUrl: string,
  wasSameCommit: boolean,
): string {
  const heading = `${link(plain(run.name), run.htmlUrl)} passes at ${commitLink(repositoryUrl, run.headSha)}`;
  return `${heading}${wasSameCommit ? ' with no change to the code, so the failure was flaky' : ''}.`;
}

/** Why there is no fix. */
export function renderUnhealed(result: Exclude<HealResult, Healed>, command: string): string {
  const shown = code(truncate(command, 200));
  if (result.outcome === 'not-failing') {
    return `**Not reproduced.** ${shown} passes in Graft's workspace, so nothing was changed. The failure is flaky, or depends on the runner or on the merge with the base.`;
  }
  if (result.outcome === 'flaky') {
    return `**Flaky.** In Graft's workspace ${shown} failed and then passed, so nothing was changed.`;
  }
  return sections(
    `**Graft could not mend this**, and pushed nothing. ${prose(truncate(result.reason, 3000))}`,
    renderAttempts(result.attempts),
  );
}

const RESULTS: Record<Attempt['result'], string> = {
  'no-change': 'changed nothing',
  refused: 'was refused',
  'still-failing': 'did not pass',
  helped: 'helped, but was not enough',
  'no-answer': 'gave no answer',
  proved: 'passed',
};

function renderAttempts(attempts: readonly Attempt[]): string | false {
  const items = attempts
    .slice(0, 20)
    .map(({ by, result, detail }) =>
      sections(
        `${by === 'model' ? 'The model' : code(truncate(by, 200))} ${RESULTS[result]}.`,
        detail && fence(truncate(detail, 1200), 'text'),
      ),
    );
  return items.length > 0 && details('What was tried', sections(...items));
}

/** The cause, the fix and the evidence. */
export function renderFix(result: Healed, failing: { sha: string; runUrl: string }): string {
  const { cause, fix, diagnosis, after, passed, failingBefore, attempts } = result;
  const byModel = attempts.at(-1)?.by === 'model';
  const commands = (list: readonly string[]): string =>
    listSome(
      list.map((command) => code(truncate(command, 200))),
      12,
    );
  return sections(
    `This mends ${link(`the failure at ${code(shortSha(failing.sha))}`, failing.runUrl)}. ${byModel ? 'A model wrote the change: read it before you merge.' : 'No model was used.'}`,
    '**Cause**',
    byModel ? paragraphs(truncate(cause, 2000)) : code(truncate(cause, 300)),
    '**Fix**',
    paragraphs(truncate(fix, 2000)),
    '**Proof**',
    `On a clean checkout of the fix, these pass: ${commands(passed)}.`,
    failingBefore.length > 0 &&
      `These fail in the workspace with the fix and without it, so they prove nothing: ${commands(failingBefore)}.`,
    details('Output before', fence(truncate(diagnosis.excerpt, 8000) || '(none)', 'text')),
    details('Output after', fence(truncate(after, 2000).trim() || '(none)', 'text')),
  );
}

/** The fix for a fork. A comment cannot carry carriage returns, nor a binary file. */
export function renderPatch(patch: string): string {
  const block = fence(`${patch}\n`, 'diff');
  const applies = block.includes(patch) && !/^Binary files /m.test(patch);
  return applies && patch.length <= LONGEST_PATCH
    ? sections('**Graft has a fix.** It cannot push to a fork, so take it with `git apply`:', block)
    : '**Graft has a fix**, but cannot push to a fork, and a comment cannot hold this patch. It is described below.';
}

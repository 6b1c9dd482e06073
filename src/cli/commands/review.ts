import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../../core/errors.ts';
import { locationOf } from '../../core/finding.ts';
import { sections } from '../../core/markdown.ts';
import { stripControls } from '../../core/text.ts';
import { resolveCommit } from '../../git/revisions.ts';
import type { Verdict } from '../../review/conclude.ts';
import type { Review } from '../../review/types.ts';
import { action, type Cli, type RangeOptions, resolveRange, withRangeOptions } from '../action.ts';
import { EXIT, type Outcome, toJson } from '../output.ts';

interface ReviewOptions extends RangeOptions {
  model: boolean;
  sarif?: string;
}

const EXIT_CODES: Record<Verdict, Outcome['exitCode']> = {
  clear: EXIT.ok,
  blocked: EXIT.blocked,
  partial: EXIT.incomplete,
  failed: EXIT.incomplete,
  pending: EXIT.incomplete,
};

export function register(program: Command): void {
  withRangeOptions(program.command('review').description('review a contribution'))
    .option('--no-model', 'run only the checks that need no model')
    .option(
      '--sarif <file>',
      'also write the findings as SARIF; - prints that instead of the review',
    )
    .action(action(runReview));
  program
    .command('ask')
    .description('answer a question from the code, with file and line')
    .argument('<question...>')
    .option('--head <rev>', 'the code to read', 'HEAD')
    .action(action(runAsk));
}

async function runReview(cli: Cli, options: ReviewOptions): Promise<Outcome> {
  const [{ reviewChange }, { verdictOf }, { formatReview }, { cliAgent }] = await Promise.all([
    import('../../review/review.ts'),
    import('../../review/conclude.ts'),
    import('../review-text.ts'),
    import('../agent.ts'),
  ]);
  const repo = await cli.repo();
  const { base, head } = await resolveRange(repo, options);
  const config = await cli.config(base);
  if (!options.model) config.model.enabled = false;
  const agent = await cliAgent(config, { repo, revision: base });
  const review = await reviewChange({ repo, base, head, config, agent, progress: cli.progress });
  const verdict = verdictOf(review);
  const outcome = {
    json: jsonOf(review, verdict),
    text: formatReview(review),
    exitCode: EXIT_CODES[verdict],
  };
  if (options.sarif === undefined) return outcome;

  const sarif = (await import('../../review/render/sarif.ts')).toSarif(review);
  if (options.sarif === '-') return { ...outcome, json: sarif, text: toJson(sarif) };
  try {
    await writeFile(resolve(cli.folder, options.sarif), `${toJson(sarif)}\n`);
    return outcome;
  } catch (error) {
    // The review may have cost tokens, so it is printed all the same.
    cli.progress(
      `graft: The SARIF file was not written (${messageOf(error)}). Name a file in a folder that exists.`,
    );
    return { ...outcome, exitCode: EXIT.incomplete };
  }
}

function jsonOf(review: Review, verdict: Verdict): object {
  const { base, head, findings, model, unreviewed, intensity, gates, assessment, narrative } =
    review;
  return {
    base,
    head,
    verdict,
    findings: findings.map(({ inDiff: _inDiff, ...finding }) => finding),
    model: model.status,
    modelReason: model.reason,
    usage: model.usage,
    unreviewed,
    tier: intensity.tier,
    reasons: intensity.reasons,
    gates,
    assessment,
    ...narrative,
  };
}

async function runAsk(cli: Cli, options: { head: string }, words: string[]): Promise<Outcome> {
  const [{ answerQuestion, noModelError }, { cliAgent }] = await Promise.all([
    import('../../review/answer.ts'),
    import('../agent.ts'),
  ]);
  const repo = await cli.repo();
  const revision = await resolveCommit(repo, options.head);
  const agent = await cliAgent(await cli.config(), {
    repo,
    revision: await resolveCommit(repo, 'HEAD'),
  });
  if (!agent) throw noModelError();
  cli.progress('Reading the code');
  const answer = await answerQuestion(agent, { repo, revision, question: words.join(' ') });
  const text = stripControls(sections(answer.text, answer.citations.map(locationOf).join('\n')));
  return { json: answer, text, exitCode: EXIT.ok };
}

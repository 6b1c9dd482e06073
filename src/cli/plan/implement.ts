import { posix } from 'node:path';
import { GraftError } from '../../core/errors.ts';
import { resolveCommit } from '../../git/revisions.ts';
import { assertReadable } from '../../plan/files/frontmatter.ts';
import { filesAt } from '../../plan/files/project-files.ts';
import { withSurroundings } from '../../plan/files/record.ts';
import { branchFor, type LocalWork, startOf } from '../../plan/implementing/local.ts';
import { inOrder, isCarriedOut, openPrerequisites } from '../../plan/implementing/sequence.ts';
import type { Cli } from '../action.ts';
import { EXIT, type Outcome } from '../output.ts';
import { answersOf, carryOut, type WorkOptions } from './carry-out.ts';
import { locatePlans, siblingsOf } from './locate.ts';

export interface ImplementOptions extends WorkOptions {
  base: string;
  branch?: string;
}

export async function implementPlans(
  cli: Cli,
  options: ImplementOptions,
  operands: readonly string[],
): Promise<Outcome> {
  const repo = await cli.repo();
  const start = { repo, base: await resolveCommit(repo, options.base) };
  const located = inOrder(await locatePlans(cli, operands));
  const branch = options.branch ?? branchFor(located[0]?.file.path ?? '');
  const onBranch = filesAt(repo, await startOf(start, branch));
  // A plan that is named alone is verified again, unless it has been merged.
  const finished = located.length > 1 ? onBranch : filesAt(repo, start.base);
  const work: LocalWork[] = [];
  for (const one of located) {
    assertReadable(one.given, one.file.problems);
    if (await isCarriedOut(finished, one.file)) continue;
    const unnamed = (await openPrerequisites(onBranch, one.file, await siblingsOf(cli, one))).find(
      ({ path }) => !located.some(({ file }) => file.path === path),
    );
    if (unnamed) {
      throw new GraftError(
        'plan-not-ready',
        `${one.given} depends on plan ${unnamed.id}, which has not been carried out.`,
        `Name the whole folder, ${posix.dirname(one.given)}.`,
      );
    }
    const plan = await withSurroundings(one.files, one.file.path, one.file.plan);
    work.push({ file: one.file, plan, branch, verify: true, ...answersOf(options) });
  }
  if (work.length === 0)
    return {
      json: { outcome: 'done', plans: [] },
      text: 'Nothing to do: each plan has a summary already.',
      exitCode: EXIT.ok,
    };
  return carryOut(cli, start, work, options);
}

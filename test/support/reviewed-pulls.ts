import type { PullRecord } from './github/records.ts';
import { report, type Step } from './model.ts';
import { claim, reviewerReport } from './review-replies.ts';
import type { World } from './world/world.ts';

export const FINDING = 'This halves the total instead of doubling it.';
const LINE = 'export const double = (total) => total / 2;';

/** A pull request in which `findsTheFault` finds one thing. */
export function openFaultyPull(world: World): PullRecord {
  const revision = `export const revision = ${world.hosted.issues.length};`;
  return world.openPull({ files: { 'src/double.js': `${LINE}\n${revision}\n` } });
}

export function findsTheFault(): Step {
  const finding = claim({ path: 'src/double.js', line: 1, quote: LINE, message: FINDING });
  return report(reviewerReport({ findings: [finding] }));
}

/** What is amiss with the review of such a pull request. Nothing, once it is whole. */
export function flawsOf(world: World, { number }: { number: number }): string[] {
  const comments = world.comments(number);
  const threads = world
    .threads(number)
    .filter(({ comments }) => comments[0]?.body.includes(FINDING));
  const checks = world.checks(number);
  const review = world.check(number, 'Graft review');
  const whole = comments[0]?.body.includes(FINDING) && review?.summary.includes(FINDING);
  return [
    (!whole || threads.length === 0) && 'review lost',
    (comments.length > 1 || threads.length > 1) && 'comment doubled',
    checks.some(({ status }) => status !== 'completed') && 'check pending',
    new Set(checks.map(({ name }) => name)).size < checks.length && 'check doubled',
  ].filter((flaw) => typeof flaw === 'string');
}

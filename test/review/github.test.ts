import { describe, expect, it } from 'vitest';
import { madeUp } from '../support/made-up-secrets.ts';
import { createWorld } from '../support/world.ts';
import {
  AFTER_FIX,
  BEFORE_FIX,
  FOCUSED,
  PROJECT,
  REGRESSIONS,
  REVIEW,
  summaryOf,
  TIDY,
} from './project.ts';

const COMMENTS = 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments';
const REVIEWS = 'POST /repos/{owner}/{repo}/pulls/{pull_number}/reviews';
const CHECKS = 'POST /repos/{owner}/{repo}/check-runs';

async function reviewed(pullOptions, worldOptions = {}) {
  const world = await createWorld({ files: PROJECT, ...worldOptions });
  const pull = world.openPull(pullOptions);
  await world.settle();
  return { world, pull };
}

describe('posting', () => {
  it('posts a check, one summary and one review with a suggestion', async () => {
    const { world, pull } = await reviewed({ files: FOCUSED, fork: true });

    expect(world.check(pull, REVIEW)).toMatchObject({
      conclusion: 'failure',
      title: '1 thing must change',
    });
    expect(world.check(pull, REGRESSIONS)?.conclusion).toBe('success');
    expect(world.comments(pull)).toHaveLength(1);
    expect(summaryOf(world, pull)).toMatch(
      /first contribution[\s\S]*model was skipped[\s\S]*Must change[\s\S]*Completeness \| ❌ failed[\s\S]*Security \| ➖ not checked/,
    );
    expect(world.reviews(pull)).toHaveLength(1);
    expect(world.threads(pull)).toMatchObject([{ path: 'test/cart.test.ts', line: 2 }]);
    expect(world.threads(pull)[0].comments[0].body).toContain(
      "```suggestion\nit('rounds', () => {});\n```",
    );
    expect(world.requests().filter(({ route }) => route !== 'git').length).toBeLessThanOrEqual(12);
  });

  it('edits the summary on a push, repeats nothing, and resolves what was fixed', async () => {
    const { world, pull } = await reviewed({ files: FOCUSED });

    world.push(pull.head.ref, {
      files: { 'test/cart.test.ts': `// A note.\n${FOCUSED['test/cart.test.ts']}` },
    });
    await world.settle();
    expect(world.reviews(pull)).toHaveLength(1);
    expect(world.threads(pull)[0].resolvedBy).toBeUndefined();

    world.push(pull.head.ref, { files: TIDY });
    await world.settle();
    expect(world.comments(pull)).toHaveLength(1);
    expect(world.threads(pull)).toMatchObject([{ resolvedBy: expect.stringContaining('[bot]') }]);
    expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
  });

  it('respects a resolved thread, but lets only a maintainer lift a block that way', async () => {
    const { world, pull } = await reviewed({
      files: { 'test/cart.test.ts': `debugger;\n${FOCUSED['test/cart.test.ts']}` },
    });
    const rerun = async (by) => {
      for (const thread of world.threads(pull)) world.resolveThread(thread, by);
      world.comment(pull, '/graft review');
      await world.settle();
    };

    await rerun('contributor');
    expect(summaryOf(world, pull)).toMatch(
      /### Must change(?![\s\S]*### Should change)[\s\S]*resolved by a person \(1\)/,
    );
    expect(world.check(pull, REVIEW)?.conclusion).toBe('failure');

    await rerun('maintainer');
    expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
    expect(world.threads(pull)).toHaveLength(2);
  });

  it.each([COMMENTS, REVIEWS, CHECKS])(
    'posts nothing twice when %s fails after it took effect',
    async (route) => {
      const world = await createWorld({ files: PROJECT });
      world.fault({ route, fail: 502, when: 'after' });
      const pull = world.openPull({ files: FOCUSED });
      await world.settle();

      expect(world.comments(pull)).toHaveLength(1);
      expect(world.threads(pull)).toHaveLength(1);
      expect(world.checks(pull).map(({ status }) => status)).toEqual(['completed', 'completed']);
      expect(world.check(pull, REVIEW)?.annotations).toHaveLength(1);
    },
  );

  it('still posts the summary when GitHub refuses the inline comments', async () => {
    const world = await createWorld({ files: PROJECT });
    world.fault({ route: REVIEWS, fail: 422 });
    const pull = world.openPull({ files: FOCUSED });
    await world.settle();
    expect(summaryOf(world, pull)).toContain('This test is focused');
    expect(world.check(pull, REVIEW)?.title).toBe('1 thing must change');
  });

  it('keeps within every cap with thousands of findings, and says how many it left out', async () => {
    const rules = ['must', 'should', 'consider'].map((severity) => ({
      pattern: severity,
      message: '日本語の規則。'.repeat(40),
      severity,
    }));
    const text = Array.from({ length: 1000 }, (_, index) => `must should consider ${index}\n`).join(
      '',
    );
    const { world, pull } = await reviewed(
      { files: { 'terms.md': text } },
      { config: { review: { rules } } },
    );

    expect(summaryOf(world, pull)).toMatch(
      /1,000 things must change[\s\S]*more did not fit[\s\S]*### Gates[\s\S]*Reviewed/,
    );
    expect(world.threads(pull)).toHaveLength(20);
    expect(world.check(pull, REVIEW)?.conclusion).toBe('failure');
  });
});

describe('skipping', () => {
  it('gives a draft a neutral check, and reviews it once it is ready', async () => {
    const { world, pull } = await reviewed({ files: FOCUSED, draft: true });
    expect(world.check(pull, REVIEW)).toMatchObject({
      conclusion: 'neutral',
      title: 'Skipped: it is a draft',
    });
    expect(world.check(pull, REGRESSIONS)?.conclusion).toBe('success');
    expect(world.comments(pull)).toEqual([]);

    world.editPull(pull, { draft: false });
    await world.settle();
    expect(world.check(pull, REVIEW)?.conclusion).toBe('failure');
  });

  it("skips a bot's pull request until someone asks", async () => {
    const world = await createWorld({ files: PROJECT });
    const pull = world.openPull({ files: TIDY, by: world.person('updater[bot]', 'write').login });
    await world.settle();
    expect(world.check(pull, REVIEW)?.conclusion).toBe('neutral');

    world.comment(pull, '/graft review');
    await world.settle();
    expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
  });

  it('honours the skip label only from someone with write permission', async () => {
    const { world, pull } = await reviewed({ files: FOCUSED });
    const conclusionAfter = async (act) => {
      act();
      await world.settle();
      world.push(pull.head.ref, { files: { 'notes.md': crypto.randomUUID() } });
      await world.settle();
      return world.check(pull, REVIEW)?.conclusion;
    };
    const triager = world.person('triager', 'triage').login;

    expect(await conclusionAfter(() => world.label(pull, 'graft:skip', triager))).toBe('failure');
    world.unlabel(pull, 'graft:skip');
    expect(await conclusionAfter(() => world.label(pull, 'graft:skip'))).toBe('neutral');
    expect(await conclusionAfter(() => world.unlabel(pull, 'graft:skip'))).toBe('failure');
  });
});

describe('refs', () => {
  it('reviews a deleted fork with an unusual branch name and path', async () => {
    const world = await createWorld({ files: PROJECT });
    const files = { 'src/prix à payer.ts': `export const key = '${madeUp.awsKeyId()}';\n` };
    const pull = world.openPull({ files, branch: 'fix/#7-日本語', fork: true });
    world.deleteFork(pull);
    await world.settle();
    expect(world.threads(pull)).toMatchObject([{ path: 'src/prix à payer.ts', line: 1 }]);
  });

  it('takes its rules from the branch that the pull request aims at', async () => {
    const world = await createWorld({ files: PROJECT });
    world.repo.branch('release');
    world.push('release', { files: { '.github/graft.yml': 'protectedPaths: [test]' } });
    const pull = world.openPull({ files: TIDY, base: 'release' });
    await world.settle();
    expect(summaryOf(world, pull)).toContain('The project protects this path');
  });
});

describe('failing honestly', () => {
  it('ends both checks with the cause when the configuration is broken', async () => {
    const { world, pull } = await reviewed({ files: TIDY }, { config: 'review:\n  draft: true\n' });
    for (const name of [REVIEW, REGRESSIONS]) {
      expect(world.check(pull, name)).toMatchObject({
        conclusion: 'failure',
        summary: expect.stringMatching(/graft.yml:2.*Did you mean `drafts`/),
      });
    }
  });
});

describe('the record', () => {
  it('eases from full to direct as clean contributions land', async () => {
    const world = await createWorld({
      files: PROJECT,
      config: { review: { cleanContributions: 2 } },
    });
    const advice = [];
    for (const name of ['one', 'two', 'three']) {
      const pull = world.openPull({ files: { [`docs/${name}.md`]: `${name}\n` } });
      await world.settle();
      advice.push(/Recommended: (\w+)/.exec(summaryOf(world, pull))?.[1]);
      world.mergePull(pull);
    }
    expect(advice).toEqual(['full', 'light', 'direct']);
  });
});

it('answers through one door only when both are installed', async () => {
  const { world, pull } = await reviewed({ files: FOCUSED }, { door: 'both' });
  expect(world.comments(pull)).toMatchObject([{ author: 'github-actions[bot]' }]);
  expect(world.checks(pull, REVIEW)).toHaveLength(1);
  expect(world.threads(pull)).toHaveLength(1);
});

it.each(['reverts', 'rolls back'])(
  'lifts the block on undone work once the description says that it %s the commit',
  async (verb) => {
    const world = await createWorld({ files: { 'src/cart.js': BEFORE_FIX } });
    const fix = world.push('main', {
      files: { 'src/cart.js': AFTER_FIX },
      message: 'Count quantities',
    });
    const pull = world.openPull({
      files: { 'src/cart.js': BEFORE_FIX, 'guide.md': 'A guide.\n' },
      title: 'Add a guide',
    });
    await world.settle();
    expect(summaryOf(world, pull)).toContain('Count quantities');
    expect(world.check(pull, REGRESSIONS)?.conclusion).not.toBe('success');

    world.editPull(pull, { body: `This ${verb} commit ${fix}.` });
    await world.settle();
    expect(world.check(pull, REGRESSIONS)?.conclusion).toBe('success');
  },
);

it("reviews all the same where the author's record cannot be read", async () => {
  const world = await createWorld({ files: PROJECT });
  world.fault({ route: /graphql/, fail: 404 });
  const pull = world.openPull({ files: TIDY });
  await world.settle();
  expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
});

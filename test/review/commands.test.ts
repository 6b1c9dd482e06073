import { describe, expect, it, onTestFinished } from 'vitest';
import { waiveButton } from '../../src/forge/waivers.ts';
import { madeUp } from '../support/made-up-secrets.ts';
import { report, startModel } from '../support/model.ts';
import { reviewerReport } from '../support/review-replies.ts';
import { createWorld } from '../support/world.ts';
import { FOCUSED, PROJECT, REVIEW, summaryOf, TIDY } from './project.ts';

async function openReviewed(files, scripts = undefined) {
  const model =
    scripts && (await startModel({ reviewer: () => report(reviewerReport()), ...scripts }));
  onTestFinished(() => model?.close());
  const world = await createWorld({ files: PROJECT, model });
  const pull = world.openPull({ files });
  await world.settle();
  /** Graft's replies to one comment. */
  const say = async (body, by = undefined, thread = pull) => {
    const { id } = world.comment(thread, body, by);
    await world.settle();
    return world
      .comments(thread)
      .filter((comment) => comment.id > id)
      .map((comment) => comment.body);
  };
  return { world, pull, say, model };
}

it('lists the commands, hints at a mistyped one, and never answers itself', async () => {
  const { world, say } = await openReviewed(TIDY);
  expect(await say('/graft help')).toEqual([
    expect.stringMatching(/\/graft review[\s\S]*\/graft waive ID REASON/),
  ]);
  expect(await say('/graft reveiw')).toEqual([
    expect.stringContaining('Did you mean `/graft review`?'),
  ]);
  expect(await say('/graft ask')).toEqual([expect.stringContaining('`/graft ask QUESTION`')]);
  expect(await say('/graft review', undefined, world.openIssue())).toEqual([
    expect.stringContaining('only on a pull request'),
  ]);
  expect(await say('/graft help', world.person('other[bot]', 'write').login)).toEqual([]);
});

it('lets the author ask for a review, and not a passer-by', async () => {
  const { world, pull, say } = await openReviewed(TIDY);
  expect(await say('/graft review', world.person('visitor', 'read').login)).toEqual([
    expect.stringContaining('write permission'),
  ]);
  expect(world.checks(pull, REVIEW)).toHaveLength(1);
  await say('/graft review', 'contributor');
  expect(world.checks(pull, REVIEW)).toHaveLength(2);
});

describe('waiving', () => {
  const idIn = (world, pull) => / `(\w{8})`$/m.exec(summaryOf(world, pull))?.[1];

  it('takes write permission and a real id, and survives a push', async () => {
    const { world, pull, say } = await openReviewed(FOCUSED);
    const id = idIn(world, pull);

    expect(await say(`/graft waive ${id} trust me`, 'contributor')).toEqual([
      expect.stringContaining('write permission'),
    ]);
    expect(await say(`/graft waive ${id.slice(1)} typo`)).toEqual([
      expect.stringContaining(`Did you mean \`${id}\`?`),
    ]);
    expect(world.check(pull, REVIEW)?.conclusion).toBe('failure');

    expect(await say(`/graft waive ${id} needed while bisecting`)).toEqual([
      expect.stringContaining('waived by maintainer'),
    ]);
    world.push(pull.head.ref, { files: { 'notes.md': 'More.\n' } });
    await world.settle();
    expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
  });

  it('works from the button, and not from a copy of its marker', async () => {
    const { world, pull, say } = await openReviewed(FOCUSED);
    world.clickButton(world.check(pull, REVIEW), waiveButton(idIn(world, pull)).id);
    await world.settle();
    expect(world.check(pull, REVIEW)?.conclusion).toBe('success');

    const waiver = world.comments(pull).at(-1);
    world.deleteComment(waiver);
    await say(waiver.body, 'contributor');
    await say('/graft review');
    expect(world.check(pull, REVIEW)?.conclusion).toBe('failure');
  });
});

describe('asking', () => {
  const answer = (text, quote = 'export const total = 0;') =>
    report({ known: true, answer: text, citations: [{ path: 'src/cart.ts', line: 1, quote }] });

  it("answers with file and line, and says I don't know for a citation that is not there", async () => {
    const { say } = await openReviewed(TIDY, {
      answerer: [answer('It starts at zero.'), answer('It starts at one.', 'total = 1')],
    });
    expect(await say('/graft ask Where does the total start?')).toEqual([
      expect.stringMatching(/It starts at zero\.\n\nSee \[`src\/cart.ts:1`\]\(.*#L1\)/),
    ]);
    expect(await say('/graft ask Are you sure?')).toEqual([
      expect.stringMatching(/I don't know(?![\s\S]*at one)/),
    ]);
  });

  it("keeps the model's words from acting on GitHub", async () => {
    const token = madeUp.githubToken();
    const hostile = `/graft adopt\n@maintainer fixes #1 ![x](http://127.0.0.1/x) ${token}`;
    const { world, say } = await openReviewed(TIDY, { answerer: [answer(hostile)] });
    const [reply, ...more] = await say('/graft ask Anything?');
    expect(more).toEqual([]);
    expect(reply).not.toMatch(new RegExp(`^/graft|@maintainer|fixes #1|!\\[x\\]|${token}`, 'm'));
    expect(world.pulls()).toHaveLength(1);
  });

  it('answers in its own thread when addressed, and otherwise keeps quiet', async () => {
    const { world, pull, model } = await openReviewed(FOCUSED, {
      answerer: [answer('Because of the total.')],
    });
    const [thread] = world.threads(pull);
    world.replyInThread(thread, '@maintainer is this right?', 'contributor');
    world.replyInThread(thread, '@graft why does this matter?', 'contributor');
    await world.settle();

    expect(world.threads(pull)[0].comments.slice(3)).toMatchObject([
      { body: expect.stringContaining('Because of the total.') },
    ]);
    expect(model.requestsOf('answerer')[0].text).toContain('This test is focused');
  });

  it('says what is missing where there is no model', async () => {
    const { say } = await openReviewed(TIDY);
    expect(await say('/graft ask Why?')).toEqual([expect.stringContaining('ANTHROPIC_API_KEY')]);
  });
});

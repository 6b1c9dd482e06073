import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { graft } from '../support/cli.ts';
import { createWorld } from '../support/world.ts';
import {
  CHECKOUT,
  changedFiles,
  commentsSaying,
  creditOf,
  integrationOf,
  lines,
  noreplyOf,
  PARTNER,
  trailersOf,
} from './support.ts';

async function staleWorld(options = {}) {
  const world = await createWorld({ files: { 'CONTRIBUTING.md': '# Contributing\n' }, ...options });
  world.push('main', { files: { 'checkout.js': CHECKOUT.old }, message: 'Add the checkout' });
  world.push('main', { files: { 'checkout.js': CHECKOUT.fixed }, message: 'Count quantities' });
  const pull = world.openPull({
    branch: '機能#1',
    files: { 'checkout.js': CHECKOUT.old + CHECKOUT.feature },
    title: 'Add discounts',
    fork: true,
  });
  await world.settle();
  return { world, pull };
}

describe('adopting on GitHub', () => {
  it('repairs, credits and thanks, and closes the original after the merge', async () => {
    const { world, pull } = await staleWorld();
    world.deleteFork(pull);

    world.comment(pull, '/graft adopt light\nThank you, this is good.');
    await world.settle();

    const integration = integrationOf(world);
    const lead = `Co-authored-by: ${noreplyOf(world.maintainer)}`;
    expect(integration.head.ref).toBe('graft/adopt-1');
    expect(world.git('show', 'graft/adopt-1:checkout.js')).toBe(
      (CHECKOUT.fixed + CHECKOUT.feature).trimEnd(),
    );
    expect(creditOf(world, 'graft/adopt-1')).toEqual({
      author: world.contributor.author,
      trailers: [lead],
    });
    expect(trailersOf(integration.body)).toEqual([
      `Co-authored-by: ${world.contributor.author}`,
      lead,
    ]);
    expect(integration.body).toMatch(
      /`checkout.js:2`: Restored the work of.*Count quantities[\s\S]*Tests have not run/,
    );
    const input = /```diff\n([\s\S]*?\n)```/.exec(integration.body.replace(/^ {2}/gm, ''))?.[1];
    execFileSync('git', ['apply', '--check'], { cwd: world.repo.dir, input });
    expect(commentsSaying(world, pull, /Thank you, contributor.*#2/)).toHaveLength(1);

    world.mergePull(integration, { method: 'squash', squashBody: 'PR_BODY' });
    await world.settle();

    expect(world.pull(pull).state).toBe('closed');
    expect(commentsSaying(world, pull, /landed through #2/)).toHaveLength(1);
    expect(commentsSaying(world, integration, /Credit was lost/)).toEqual([]);
  });

  it('reports whom a squash dropped, and keeps open an original with later work', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    const pull = world.openPull({
      files: { b: 'b\n' },
      message: `Add b\n\nCo-authored-by: ${PARTNER}`,
    });
    world.comment(pull, '/graft adopt light');
    await world.settle();
    world.push(pull.head.ref, { files: { c: 'c\n' }, by: 'contributor' });
    const integration = integrationOf(world);

    world.mergePull(integration, { method: 'squash', squashBody: 'BLANK' });
    await world.settle();

    expect(commentsSaying(world, integration, /Credit was lost/)[0]).toContain(
      `Co-authored-by: ${PARTNER}`,
    );
    expect(world.pull(pull).state).toBe('open');
  });

  it('leaves one branch and one pull request when it is interrupted, repeated or pushed to', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    const pull = world.openPull({ files: { 'src/b': 'b\n', 'docs/b': 'b\n' } });
    await world.settle();
    world.fault({ route: 'POST /repos/{owner}/{repo}/pulls', fail: 502, when: 'after', times: 1 });

    world.comment(pull, '/graft adopt direct only src');
    await world.settle();
    const first = integrationOf(world).head.sha;
    world.comment(pull, '/graft adopt');
    await world.settle();
    expect(integrationOf(world).head.sha).toBe(first);

    world.push(pull.head.ref, { files: { 'src/c': 'c\n' }, by: 'contributor' });
    world.push('main', { files: { later: 'l\n' } });
    world.label(pull, 'graft:adopt');
    await world.settle();

    expect(changedFiles(world, integrationOf(world).head.sha)).toEqual(['src/b', 'src/c']);
    expect(commentsSaying(world, pull, /Thank you/)).toHaveLength(1);
    expect(world.pull(pull).labels).not.toContain('graft:adopt');
  });

  it('never rewrites a branch that a person has committed to', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    const pull = world.openPull({ files: { b: 'b\n' } });
    world.comment(pull, '/graft adopt light');
    await world.settle();
    world.fetch();
    world.repo.branch('graft/adopt-1', 'origin/graft/adopt-1');
    const polished = world.push('graft/adopt-1', { files: { b: 'polished\n' } });

    world.comment(pull, '/graft adopt light');
    await world.settle();

    expect(world.branches()['graft/adopt-1']).toBe(polished);
    expect(commentsSaying(world, pull, /will not rewrite it/)).toHaveLength(1);
  });

  it('follows the button, at the intensity that the review advises, with git alone', async () => {
    const world = await createWorld({ files: { a: lines() }, workWorkflow: false });
    const pull = world.openPull({ files: { a: lines({ 5: 'theirs' }), b: 'b\n' }, fork: true });
    world.push('main', { files: { a: lines({ 5: 'ours' }) } });
    await world.settle();

    world.clickButton(world.check(pull, 'Graft review'), 'adopt');
    await world.settle();

    const { body, head } = integrationOf(world);
    expect(creditOf(world, head.sha).author).toBe(noreplyOf(world.maintainer));
    expect(changedFiles(world, head.sha)).toEqual(['b']);
    expect(body).toMatch(
      /\*\*full\*\*[\s\S]*- \[ \] `a`[\s\S]*Tests have not run. There is no workspace/,
    );
  });

  it('takes only the top of a stack, and is not misled by a pull request from the base', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    world.repo.git('branch', 'production');
    world.push('production');
    world.push('main', { files: { b: 'b\n' } });
    world.openPull({ branch: 'main', base: 'production', by: 'maintainer' });
    world.openPull({ branch: 'lower', files: { lower: 'l\n' }, fork: true });
    world.repo.branch('upper', 'lower');
    const upper = world.openPull({ branch: 'upper', files: { upper: 'u\n' }, fork: true });

    world.comment(upper, '/graft adopt light');
    await world.settle();

    expect(integrationOf(world).base.ref).toBe('main');
    expect(changedFiles(world, integrationOf(world).head.sha)).toEqual(['upper']);
  });

  it('names a lead who also wrote a commit once, by the address of that commit', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    const pull = world.openPull({ files: { b: 'b\n' } });
    world.push(pull.head.ref, { files: { c: 'c\n' }, by: 'maintainer' });

    world.comment(pull, '/graft adopt light');
    await world.settle();

    expect(creditOf(world, 'graft/adopt-1').trailers).toEqual([
      `Co-authored-by: ${world.maintainer.author}`,
    ]);
  });

  it("credits the opener's account for an address that is linked to none, and nobody else's", async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    const { id, name } = world.contributor;
    const helper = world.person('helper', 'read');
    world.repo.branch('work');
    world.repo.commit('First', { b: 'b\n' }, { author: `${name} <me@laptop.invalid>` });
    world.repo.commit(
      `Second\n\nCo-authored-by: ${helper.name} <helper@users.noreply.github.com>`,
      { c: 'c\n' },
      { author: PARTNER },
    );
    const pull = world.openPull({ branch: 'work' });

    world.comment(pull, '/graft adopt light');
    await world.settle();

    expect(creditOf(world, 'graft/adopt-1')).toEqual({
      author: `${name} <${id}+contributor@users.noreply.github.com>`,
      trailers: [PARTNER, noreplyOf(helper), noreplyOf(world.maintainer)].map(
        (who) => `Co-authored-by: ${who}`,
      ),
    });
  });

  it('explains a refused push, a refused person and a mistyped command', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    const pull = world.openPull({ files: { b: 'b\n' } });
    world.protect('graft/*');

    world.comment(pull, '/graft adopt light', 'contributor');
    world.comment(pull, '/graft adopt lightly');
    world.comment(pull, '/graft adopt light');
    await world.settle();

    expect(world.pulls()).toHaveLength(1);
    for (const words of [/write permission/, /Write it as/, /A branch rule forbids the push/]) {
      expect(commentsSaying(world, pull, words)).toHaveLength(1);
    }
  });

  it('works through the Action', async () => {
    const world = await createWorld({ files: { a: 'a\n' }, door: 'action' });
    const pull = world.openPull({ files: { b: 'b\n' } });

    world.comment(pull, '/graft adopt light');
    await world.settle();

    expect(integrationOf(world).body).toContain('CI will not start');
    expect(world.actionRuns.find(({ event }) => event === 'issue_comment')?.outputs).toMatchObject({
      branch: 'graft/adopt-1',
    });
  });
});

describe('/graft order', () => {
  it('keeps one comment with the order, the conflicts and the branches without a pull request', async () => {
    const world = await createWorld({ files: { a: lines() } });
    const pull = world.openPull({ files: { a: lines({ 1: 'one', 9: 'one' }) } });
    world.openPull({ files: { a: lines({ 1: 'two' }) }, fork: true });
    world.openPull({ files: { b: lines() } });
    world.push('idea', { files: { c: 'c\n' }, by: 'contributor' });

    world.comment(pull, '/graft order');
    world.comment(pull, '/graft order');
    await world.settle();

    const [body, ...others] = commentsSaying(world, pull, /Order of landing/);
    expect(others).toEqual([]);
    expect(body).toMatch(
      /\| 1 \| #3 .*\n\| 2 \| #2 .*\n\| 3 \| #1 [\s\S]*```mermaid[\s\S]*#2 and #1: `a`[\s\S]*`idea`: 1 commit/,
    );

    const { order, branches } = (
      await graft(['order', '--json', '-C', world.repo.dir], { env: world.cliEnv() })
    ).json();
    expect(order.map(({ pull }: { pull: number }) => pull)).toEqual([3, 2, 1]);
    expect(branches).toMatchObject([{ name: 'idea' }]);
  });
});

describe('sync on GitHub', () => {
  it('merges each push into staging, and keeps one pull request for a conflict', async () => {
    const world = await createWorld({ files: { a: lines() }, config: { sync: { onPush: true } } });
    world.push('staging', { files: { a: lines({ 1: 'staging' }) }, message: 'Try something' });
    const clean = world.push('main', { files: { b: 'b\n' } });
    await world.settle();
    const merged = world.branches().staging;
    expect(world.git('rev-parse', 'staging^2')).toBe(clean);

    world.push('main', { files: { a: lines({ 1: 'main' }) } });
    await world.settle();
    const latest = world.push('main', { files: { c: 'c\n' } });
    await world.settle();

    expect(world.branches().staging).toBe(merged);
    expect(world.pulls()).toMatchObject([
      {
        head: { ref: 'graft/sync-staging', sha: latest },
        base: { ref: 'staging' },
        body: expect.stringContaining('Try something'),
      },
    ]);
  });

  it('leaves a failed check where a push to staging is refused', async () => {
    const world = await createWorld({ files: { a: 'a\n' }, config: { sync: { onPush: true } } });
    world.push('staging', { files: { b: 'b\n' } });
    world.protect('staging');

    const tip = world.push('main', { files: { c: 'c\n' } });
    await world.settle();

    expect(world.check(tip, 'Graft sync')).toMatchObject({
      conclusion: 'failure',
      summary: expect.stringContaining('branch rule'),
    });
  });

  it('waits to be asked unless it is switched on', async () => {
    const world = await createWorld({ files: { a: 'a\n' } });
    world.repo.git('branch', 'staging');
    const before = world.push('staging');
    const tip = world.push('main', { files: { b: 'b\n' } });
    await world.settle();
    expect(world.branches().staging).toBe(before);

    world.comment(world.openIssue(), '/graft sync');
    await world.settle();

    expect(world.branches().staging).toBe(tip);
  });
});

import { realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Clone } from '../../src/git/clone.ts';
import { mergeTrees } from '../../src/git/merge.ts';
import { listFiles, readText } from '../../src/git/objects.ts';
import { Repository } from '../../src/git/repository.ts';
import { defaultBranch, mergeBase, resolveCommit } from '../../src/git/revisions.ts';
import { editTree, setBranch } from '../../src/git/write.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

it('takes any revision, and no name as a flag', async () => {
  const repo = new TestRepo({ a: '1' });
  const first = repo.sha('HEAD');
  repo.git('tag', '-a', 'v1', '-m', 'Release');
  repo.git('update-ref', 'refs/heads/-dash', first);
  repo.commit('Second');
  const opened = await repo.open();
  for (const revision of ['v1', 'HEAD~1', ':/Start', '-dash'])
    expect(await resolveCommit(opened, revision)).toBe(first);
  await expect(resolveCommit(opened, '--all')).rejects.toMatchObject({ code: 'unknown-revision' });
  expect(await defaultBranch(opened)).toBe('main');
});

it('finds the top of a checkout through a link to one of its folders', async () => {
  const repo = new TestRepo({ 'src/a': '1' });
  const link = join(scratchFolder(), 'link');
  symlinkSync(join(repo.dir, 'src'), link);
  expect((await Repository.open(link)).workTree).toBe(realpathSync(repo.dir));
});

it('blames a shallow clone for a hidden merge base', async () => {
  const repo = new TestRepo({ a: '1' });
  repo.branch('feature');
  const head = repo.commit('Feature', { b: '1' });
  repo.switch('main');
  const base = repo.commit('Base', { c: '1' });
  const folder = join(scratchFolder(), 'shallow');
  repo.git('clone', '--quiet', '--depth=1', '--no-single-branch', `file://${repo.dir}`, folder);

  await expect(mergeBase(await Repository.open(folder), base, head)).rejects.toMatchObject({
    code: 'shallow-clone',
    remedy: expect.stringContaining('--unshallow'),
  });
});

it('fetches branches of any valid name, and never forces a push unasked', async () => {
  const origin = new TestRepo({ a: '1' });
  const first = origin.sha('HEAD');
  const second = origin.commit('Second');
  const clone = new Clone(await Repository.createBare(join(scratchFolder(), 'clone')), {
    url: origin.dir,
  });
  for (const name of ['fix/#12-日本語', '-dash']) {
    origin.git('update-ref', `refs/heads/${name}`, second);
    expect(await clone.fetchBranch(name)).toBe(second);
  }
  expect(await clone.tryFetchBranch('gone')).toBeUndefined();
  expect(await clone.tryFetchCommit('1'.repeat(40))).toBeUndefined();

  await expect(clone.push({ branch: '-dash', sha: first })).rejects.toMatchObject({
    code: 'branch-moved',
  });
  await clone.push({ branch: '-dash', sha: first, replacing: second });
  expect(origin.sha('refs/heads/-dash')).toBe(first);
});

it('fetches a branch whose name was a folder of branches before, and the reverse', async () => {
  const origin = new TestRepo({ a: '1' });
  const clone = new Clone(await Repository.createBare(join(scratchFolder(), 'clone')), {
    url: origin.dir,
  });
  for (const name of ['release/1', 'release', 'release/2']) {
    origin.git('branch', name);
    expect(await clone.fetchBranch(name)).toBe(origin.sha('HEAD'));
    origin.git('branch', '-D', name);
  }
});

it('picks and edits without touching the checkout', async () => {
  const repo = new TestRepo({ a: '1\n', keep: 'k\n' });
  const start = repo.sha('HEAD');
  const skipped = repo.commit('Skipped', { b: '2\n' });
  const picked = repo.commit('Picked', { a: 'changed\n' });
  const opened = await repo.open();

  const { tree, conflicts } = await mergeTrees(opened, {
    base: skipped,
    ours: start,
    theirs: picked,
  });
  const edited = await editTree(opened, tree, [
    { path: 'keep', remove: true },
    { path: 'd/new', content: 'n' },
  ]);

  expect(conflicts).toEqual([]);
  expect((await listFiles(opened, edited)).map(({ path }) => path)).toEqual(['a', 'd/new']);
  expect(await readText(opened, edited, 'a')).toBe('changed\n');
  await expect(setBranch(opened, 'main', start)).rejects.toMatchObject({
    code: 'branch-checked-out',
  });
  expect(repo.git('status', '--porcelain')).toBe('');
});

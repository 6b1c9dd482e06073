import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeOutcome } from '../../src/adopt/wording.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import {
  adoptFeature,
  byContributor,
  CHECKOUT,
  CONTRIBUTOR,
  changedFiles,
  creditOf,
  fileAt,
  lines,
  MAINTAINER,
  PARTNER,
  staleContribution,
} from './support.ts';

/** `feature` and `main` each make one commit on a common start. */
function diverged(start: Files, theirs: Files, ours: Files): TestRepo {
  const repo = new TestRepo(start);
  repo.branch('feature');
  repo.commit('Contribute', theirs, byContributor);
  repo.switch('main');
  repo.commit('Move on', ours);
  return repo;
}

describe('whose commits are taken', () => {
  it('picks every commit past a merge from the base, onto the present base', async () => {
    const repo = diverged({ a: lines() }, { one: '1\n' }, { base: 'b\n' });
    repo.switch('feature');
    repo.git('merge', '--no-edit', 'main');
    repo.commit('Second', { two: '2\n' }, byContributor);
    repo.switch('main');
    repo.commit('Move on again', { later: 'l\n' });

    const part = await adoptFeature(repo);

    expect(changedFiles(repo, part.commit)).toEqual(['one', 'two']);
    expect(repo.git('log', '--format=%P', `main..${part.commit}`)).toBe(repo.sha('main'));
    expect(part.skipped.map(({ why }) => why)).toEqual(['merge']);
  });

  it('drops a merge that threw the base away, and names what only merges changed', async () => {
    const repo = diverged({ a: lines() }, { one: '1\n' }, { a: lines({ 3: 'fixed' }) });
    repo.switch('feature');
    repo.git('merge', '--no-edit', '--strategy=ours', 'main');

    const part = await adoptFeature(repo);

    expect(changedFiles(repo, part.commit)).toEqual(['one']);
    expect(part.onlyInMerges).toEqual(['a']);
  });

  it('takes and credits what was written inside a merge, but not what it threw away', async () => {
    const repo = diverged({ a: lines() }, { one: '1\n' }, { a: lines({ 3: 'fixed' }) });
    repo.switch('feature');
    repo.git('merge', '--no-commit', '--strategy=ours', 'main');
    repo.commit('Merge main', { one: 'adapted\n', zwölf: '12\n' }, { author: PARTNER });

    const part = await adoptFeature(repo, { tier: 'direct' });

    expect(changedFiles(repo, part.commit)).toEqual(['one', 'zwölf']);
    expect(fileAt(repo, part.commit, 'one')).toBe('adapted\n');
    expect(part).toMatchObject({ onlyInMerges: ['a'], skipped: [], remaining: [] });
    expect(repo.git('log', '--format=%an', `main..${part.commit}`)).toBe('Partner\nContributor');
  });

  it('credits whoever resolved a conflict inside a merge', async () => {
    const repo = diverged({ a: 'old\n' }, { a: 'theirs\n' }, { a: 'ours\n' });
    repo.switch('feature');
    expect(() => repo.git('merge', 'main')).toThrow();
    repo.commit('Merge main', { a: 'ours\ntheirs\n' }, { author: PARTNER });

    const { commit } = await adoptFeature(repo);

    expect(creditOf(repo, commit)).toEqual({
      author: CONTRIBUTOR,
      trailers: [`Co-authored-by: ${PARTNER}`, `Co-authored-by: ${MAINTAINER}`],
    });
  });

  it('keeps an empty commit that gives credit at direct intensity', async () => {
    const repo = diverged({ a: lines() }, { one: '1\n' }, { base: 'b\n' });
    repo.switch('feature');
    repo.git('commit', '--allow-empty', '-m', `Give credit\n\nCo-authored-by: ${PARTNER}`);

    const { commit } = await adoptFeature(repo, { tier: 'direct' });

    expect(creditOf(repo, commit).trailers).toEqual([`Co-authored-by: ${PARTNER}`]);
  });

  it('lands no conflict marker that a later commit removed', async () => {
    const marked = `${'<'.repeat(7)} HEAD\nx\n${'='.repeat(7)}\ny\n${'>'.repeat(7)} other\n`;
    const repo = diverged({ 'ä.js': 'x\n' }, { 'ä.js': marked, one: '1\n' }, { base: 'b\n' });
    const first = repo.sha('feature');
    repo.switch('feature');
    repo.commit('Resolve', { 'ä.js': 'y\n' }, byContributor);

    const whole = await adoptFeature(repo, { tier: 'direct' });
    const narrowed = await adoptFeature(repo, { commits: [first] });

    expect(repo.git('log', '--patch', `main..${whole.commit}`)).not.toContain('<'.repeat(7));
    expect(fileAt(repo, whole.commit, 'ä.js')).toBe('y\n');
    expect(whole.remaining).toEqual([]);
    expect(changedFiles(repo, narrowed.commit)).toEqual(['one']);
    expect(narrowed.remaining).toMatchObject([{ rule: 'conflict', path: 'ä.js' }]);
  });

  it('leaves out a commit that landed under another SHA', async () => {
    const repo = diverged({ a: lines() }, { one: '1\n' }, { base: 'b\n' });
    repo.git('cherry-pick', 'feature');
    repo.commit('Change it', { one: 'changed\n' });
    repo.switch('feature');
    repo.commit('Second', { two: '2\n' }, { author: PARTNER });

    const part = await adoptFeature(repo);

    expect(changedFiles(repo, part.commit)).toEqual(['two']);
    expect(creditOf(repo, part.commit).author).toBe(PARTNER);
  });

  it('leaves out commits that landed as a squash, although the base has edited them since', async () => {
    const repo = diverged({ a: lines() }, { a: lines({ 5: 'draft' }) }, { base: 'b\n' });
    repo.switch('feature');
    repo.commit('Polish', { a: lines({ 5: 'final' }) }, byContributor);
    repo.switch('main');
    repo.git('merge', '--squash', 'feature');
    repo.commit('Squashed (#1)');
    repo.commit('Edit it', { a: lines({ 5: 'edited' }) });
    repo.switch('feature');
    repo.commit('Follow up', { two: '2\n' }, byContributor);

    const part = await adoptFeature(repo);

    expect(part.skipped.map(({ why }) => why)).toEqual(['landed', 'landed']);
    expect(changedFiles(repo, part.commit)).toEqual(['two']);
    expect(part.remaining).toEqual([]);
  });

  it('leaves out the work that it is stacked on, even after that was rebased', async () => {
    const repo = diverged({ a: lines() }, { lower: '1\n' }, { base: 'b\n' });
    repo.branch('lower');
    repo.git('cherry-pick', 'feature');
    repo.switch('feature');
    repo.commit('Upper', { upper: '2\n' }, byContributor);

    const part = await adoptFeature(repo, { stackedOn: [repo.sha('lower')] });

    expect(changedFiles(repo, part.commit)).toEqual(['upper']);
  });

  it('narrows to paths or commits, and credits only those who wrote them', async () => {
    const repo = diverged({ a: lines() }, { 'src/one': '1\n', 'docs/one': '1\n' }, { base: 'b\n' });
    repo.switch('feature');
    const second = repo.commit('Docs', { 'docs/two': '2\n' }, { author: PARTNER });

    const byPath = await adoptFeature(repo, { paths: ['src'] });
    const byCommit = await adoptFeature(repo, { commits: [second] });

    expect(changedFiles(repo, byPath.commit)).toEqual(['src/one']);
    expect(byPath.leftOut).toEqual(['docs/one', 'docs/two']);
    expect(byPath.people.map(({ name }) => name)).toEqual(['Contributor', 'Maintainer']);
    expect(changedFiles(repo, byCommit.commit)).toEqual(['docs/two']);
    await expect(adoptFeature(repo, { commits: [repo.sha('main')] })).rejects.toMatchObject({
      code: 'not-own-commit',
    });
  });

  it('says in words that an empty pick leaves nothing to adopt', async () => {
    const repo = diverged({ a: lines() }, { one: '1\n' }, { one: '1\n', other: 'o\n' });

    const part = await adoptFeature(repo);

    expect(part.commit).toBe(repo.sha('main'));
    expect(describeOutcome(part)).toBe(
      'Nothing to adopt: the base already has all of its changes.',
    );
  });

  it('applies the net change where a conflict was resolved in a merge, without stacked work', async () => {
    const repo = new TestRepo({ a: lines() });
    repo.branch('feature');
    const lower = repo.commit('Lower', { lower: 'l\n' }, { author: PARTNER });
    repo.commit('Contribute', { a: lines({ 5: 'theirs' }) }, byContributor);
    repo.switch('main');
    repo.commit('Move on', { a: lines({ 5: 'ours' }) });
    repo.switch('feature');
    expect(() => repo.git('merge', 'main')).toThrow();
    repo.commit('Merge main', { a: lines({ 5: 'ours and theirs' }) }, byContributor);
    repo.switch('main');
    repo.commit('Move on again', { a: lines({ 5: 'ours', 15: 'later' }) });

    const part = await adoptFeature(repo, { stackedOn: [lower] });

    expect(part).toMatchObject({ method: 'net', remaining: [] });
    expect(changedFiles(repo, part.commit)).toEqual(['a']);
    expect(fileAt(repo, part.commit, 'a')).toBe(lines({ 5: 'ours and theirs', 15: 'later' }));
  });
});

describe('kinds of file', () => {
  it('follows renames, and keeps binary files, modes, links and non-ASCII names', async () => {
    const repo = new TestRepo({ 'old.txt': lines(), 'run.sh': 'echo\n' });
    repo.branch('feature');
    chmodSync(join(repo.dir, 'run.sh'), 0o755);
    symlinkSync('run.sh', join(repo.dir, 'link'));
    const image = Buffer.from([0, 255, 13, 10, 128]);
    repo.commit(
      'Contribute',
      { 'old.txt': lines({ 2: 'two' }), '資料/é "x".png': image },
      byContributor,
    );
    repo.switch('main');
    repo.commit('Rename', { 'old.txt': null, 'new.txt': lines() });

    const { commit } = await adoptFeature(repo);

    expect(fileAt(repo, commit, 'new.txt')).toBe(lines({ 2: 'two' }));
    expect(fileAt(repo, commit, '資料/é "x".png')).toBe(image.toString('latin1'));
    expect(repo.git('ls-tree', '--format=%(objectmode)', commit, 'link', 'run.sh')).toBe(
      '120000\n100755',
    );
  });

  it('doubles no line when line endings drift under merge=union', async () => {
    const repo = diverged(
      { '.gitattributes': '* merge=union\n', log: lines() },
      { log: lines({ 2: 'theirs' }, '\r\n') },
      { log: lines({ 18: 'ours' }) },
    );

    const part = await adoptFeature(repo);

    expect(fileAt(repo, part.commit, 'log')).toBe(lines({ 2: 'theirs', 18: 'ours' }));
    expect(part.remaining).toEqual([]);
  });
});

describe('conflicts', () => {
  it("keeps the base's lines where both changed them, merges the rest and commits no marker", async () => {
    const repo = diverged(
      { a: lines() },
      { a: lines({ 5: 'theirs', 15: 'more' }) },
      { a: lines({ 5: 'ours' }) },
    );

    const part = await adoptFeature(repo);

    expect(fileAt(repo, part.commit, 'a')).toBe(lines({ 5: 'ours', 15: 'more' }));
    expect(part.remaining).toMatchObject([{ rule: 'conflict', severity: 'must', path: 'a' }]);
    expect(part.remaining[0]?.excerpt).toMatch(/ours[\s\S]*line 5[\s\S]*theirs/);
  });

  it.each<[string, Files, Files]>([
    ['both add a file', { b: 'theirs\n' }, { b: 'ours\n' }],
    ['the base deletes a changed file', { a: lines({ 1: 'x' }) }, { a: null }],
    ['the contribution deletes a changed file', { a: null }, { a: lines({ 1: 'x' }) }],
    ['both change a binary file', { a: Buffer.from([0, 1]) }, { a: Buffer.from([0, 2]) }],
    ['a folder meets a file', { 'b/c': 'theirs\n' }, { b: 'ours\n' }],
    ['a file meets a folder', { b: 'theirs\n' }, { 'b/c': 'ours\n' }],
    ['both rename a file', { a: null, b: lines() }, { a: null, c: lines() }],
  ])('leaves the base as it is where %s', async (_name, theirs, ours) => {
    const repo = diverged({ a: lines() }, { ...theirs, extra: 'e\n' }, ours);

    const part = await adoptFeature(repo);

    expect(changedFiles(repo, part.commit)).toEqual(['extra']);
    expect(part.remaining[0]?.rule).toBe('conflict');
  });

  it("keeps the base's edit in a file that the contribution renames", async () => {
    const repo = diverged(
      { a: lines() },
      { a: null, b: lines({ 5: 'theirs' }) },
      { a: lines({ 5: 'ours' }) },
    );

    const part = await adoptFeature(repo);

    expect(fileAt(repo, part.commit, 'b')).toBe(lines({ 5: 'ours' }));
  });
});

describe('silently undone work', () => {
  it('is restored, and the feature kept', async () => {
    const { repo, victim } = staleContribution();

    const part = await adoptFeature(repo);

    expect(fileAt(repo, part.commit, 'checkout.js')).toBe(CHECKOUT.fixed + CHECKOUT.feature);
    expect(part.restored).toMatchObject([{ path: 'checkout.js', undoes: [victim] }]);
    expect(part.remaining).toEqual([]);
  });

  it('gets a commit of its own at direct intensity', async () => {
    const { repo } = staleContribution();

    const { commit } = await adoptFeature(repo, { tier: 'direct' });

    expect(repo.git('log', '--format=%an: %s', `main..${commit}`).split('\n')).toEqual([
      'Maintainer: Restore what feature would have undone',
      'Contributor: Add discounts',
    ]);
    expect(fileAt(repo, commit, 'checkout.js')).toBe(CHECKOUT.fixed + CHECKOUT.feature);
  });

  it('is left alone once waived or declared', async () => {
    const { repo, victim } = staleContribution();
    const waived = (await adoptFeature(repo)).restored.map(({ id }) => id);

    for (const given of [{ waived }, { description: `Reverts ${victim}` }]) {
      const { commit, restored } = await adoptFeature(repo, given);
      expect(fileAt(repo, commit, 'checkout.js')).toBe(CHECKOUT.old + CHECKOUT.feature);
      expect(restored).toEqual([]);
    }
  });
});

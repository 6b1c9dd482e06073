import { execFileSync } from 'node:child_process';
import {
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { HandoverWriter, receiveHandover } from '../../src/action/handover.ts';
import { Clone } from '../../src/git/clone.ts';
import { readText } from '../../src/git/objects.ts';
import { Repository } from '../../src/git/repository.ts';
import { listRefs } from '../../src/git/revisions.ts';
import { editTree, GRAFT_IDENTITY, writeCommit } from '../../src/git/write.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

const hosted = new TestRepo({ 'a.txt': 'one\n' });
const base = hosted.sha('main');
const freshClone = async () =>
  new Clone(await Repository.createBare(scratchFolder()), { url: hosted.dir });

let folder: string;
let repo: Repository;
let writer: HandoverWriter;

beforeEach(async () => {
  const clone = await freshClone();
  await clone.fetchBranch('main');
  repo = clone.repo;
  folder = join(scratchFolder(), 'handover');
  writer = new HandoverWriter(folder, 'request');
  await writer.begin();
});

const commitTree = (tree, parent = base) =>
  writeCommit(repo, { tree, parents: [parent], message: 'Edit', author: GRAFT_IDENTITY });
const commitText = async (content, parent = base) =>
  commitTree(await editTree(repo, parent, [{ path: 'a.txt', content }]), parent);
const receive = async (request = 'request') => {
  const clone = await freshClone();
  return { ...(await receiveHandover(folder, request, clone)), repo: clone.repo };
};

it('carries the last result and its commits to a clone that has nothing yet', async () => {
  const first = await commitText('two\n');
  const second = await commitText('three\n', first);
  await Promise.all([
    writer.save(repo, base, { result: { done: 1 }, commit: first }),
    writer.save(repo, base, { result: { done: 2 }, commit: second }),
    writer.end(undefined),
  ]);
  const received = await receive();
  expect(received).toMatchObject({
    handover: { result: { done: 2 }, commit: second },
    failure: undefined,
  });
  expect(await readText(received.repo, second, 'a.txt')).toBe('three\n');
  expect((await listRefs(received.repo, 'refs/')).size).toBe(0);
  expect(readdirSync(folder).sort()).toEqual([`${second}.bundle`, 'handover.json']);
});

it('needs no bundle for a commit that is on the default branch', async () => {
  await writer.save(repo, base, { result: 'nothing to do', commit: base });
  await writer.end(undefined);
  expect((await receive()).handover).toEqual({ result: 'nothing to do', commit: base });
});

it('keeps the progress of a job that was killed, and says that it did not finish', async () => {
  expect(await receive()).toMatchObject({
    handover: undefined,
    failure: { code: 'work-unfinished' },
  });
  const commit = await commitText('two\n');
  await writer.save(repo, base, { result: 1, commit });
  expect(await receive()).toMatchObject({
    handover: { commit },
    failure: { code: 'work-unfinished' },
  });
});

it('drops what a task saves after it was cancelled', async () => {
  const failure = { code: 'cancelled', message: 'Cancelled.', remedy: 'Ask again.' };
  await writer.save(repo, base, { result: 1 });
  await writer.end(failure);
  await writer.save(repo, base, { result: 2 });
  expect(await receive()).toMatchObject({ handover: { result: 1 }, failure });
});

it('keeps secrets out of the artifact', async () => {
  const secret = `ghp_${'a1B2'.repeat(9)}`;
  await writer.save(repo, base, { result: { output: `token ${secret}` } });
  expect(readFileSync(join(folder, 'handover.json'), 'utf8')).toContain('token [redacted]');
});

it('reads version 1', async () => {
  const sample = '{"version":1,"request":"request","progress":{"result":[1],"bundled":false}}';
  writeFileSync(join(folder, 'handover.json'), sample);
  expect(await receive()).toMatchObject({ handover: { result: [1] }, failure: undefined });
});

describe('an unsound hand-over is a failure', () => {
  const manifest = () => join(folder, 'handover.json');
  const edit = (from, to) =>
    writeFileSync(manifest(), readFileSync(manifest(), 'utf8').replace(from, to));
  const linkManifest = () => {
    const elsewhere = join(scratchFolder(), 'other.json');
    writeFileSync(elsewhere, readFileSync(manifest()));
    rmSync(manifest());
    symlinkSync(elsewhere, manifest());
  };

  it.each([
    ['no folder', () => rmSync(folder, { recursive: true }), 'is missing'],
    ['no bundle', (bundle) => rmSync(bundle), 'is missing'],
    ['a manifest cut short', () => truncateSync(manifest(), 20), 'is not JSON'],
    ['a link', linkManifest, 'is not a plain file'],
    ['a huge manifest', () => truncateSync(manifest(), 9 * 2 ** 20), 'larger than 8 MB'],
    ['a huge bundle', (bundle) => truncateSync(bundle, 257 * 2 ** 20), 'larger than 256 MB'],
    ['a later version', () => edit('"version": 1', '"version": 2'), 'version'],
    [
      'another request',
      () => edit('"request": "request"', '"request": "other"'),
      'another request',
    ],
    ['a path for a commit', () => edit(/"commit": "\w+"/, '"commit": "../x"'), 'progress.commit'],
    ['text for a bundle', (bundle) => writeFileSync(bundle, 'hello'), 'does not start as a bundle'],
    [
      'a bundle cut short',
      (bundle) => truncateSync(bundle, readFileSync(bundle).length - 30),
      'not sound',
    ],
  ])('with %s', async (_what, spoil, cause) => {
    const commit = await commitText('two\n');
    await writer.save(repo, base, { result: 1, commit });
    await writer.end(undefined);
    spoil(join(folder, `${commit}.bundle`));
    expect(await receive()).toMatchObject({
      handover: undefined,
      failure: { message: expect.stringContaining(cause) },
    });
  });

  it('with a tree that holds .git', async () => {
    const blob = hosted.sha('main:a.txt');
    const input = `100644 blob ${blob}\t.git\n`;
    const tree = execFileSync('git', ['mktree'], { cwd: repo.gitDir, input }).toString().trim();
    await writer.save(repo, base, { result: 1, commit: await commitTree(tree) });
    await writer.end(undefined);
    expect(await receive()).toMatchObject({ handover: undefined, failure: { code: 'bad-bundle' } });
  });

  it('with a bundle that builds on a commit that GitHub does not have', async () => {
    const unpushed = await commitText('two\n');
    await writer.save(repo, unpushed, { result: 1, commit: await commitText('three\n', unpushed) });
    await writer.end(undefined);
    expect(await receive()).toMatchObject({
      handover: undefined,
      failure: { code: 'ref-not-found' },
    });
  });
});

import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readDiff } from '../../src/git/diff.ts';
import { addedLines, parseHunks } from '../../src/git/hunks.ts';
import { readBlobs } from '../../src/git/objects.ts';
import { TestRepo } from '../support/repo.ts';

const numbered = (name, length) =>
  Array.from({ length }, (_, index) => `${name} ${index}\n`).join('');
const addedByPath = (diffs) =>
  Object.fromEntries(diffs.map((file) => [file.path, addedLines(file).map(({ text }) => text)]));

it('keeps each patch with its file, whatever the names and kinds', async () => {
  const repo = new TestRepo({
    'becomes-link': 'text\n',
    old: numbered('line', 20),
    'mode.sh': 'x\n',
    gone: 'bye\n',
  });
  const base = repo.sha('HEAD');
  const names = [
    'café ü.ts',
    '-flag',
    'tab\there',
    'new\nline',
    '"quoted"',
    '日本語/#1.md',
    ':(glob)*',
  ];
  repo.write({
    'becomes-link': null,
    old: null,
    gone: null,
    renamed: `${numbered('line', 20)}more\n`,
    empty: '',
  });
  repo.write({
    'image.png': Buffer.from([0, 1, 2]),
    'a.patch': 'diff --git a/x b/x\n@@ -1 +1 @@\n',
  });
  symlinkSync('target', join(repo.dir, 'becomes-link'));
  const head = repo.commit(
    'Change',
    Object.fromEntries(names.map((name, index) => [name, `content ${index}\r\n`])),
  );

  const diffs = await readDiff(await repo.open(), base, head);

  expect(addedByPath(diffs)).toEqual({
    ...Object.fromEntries(names.map((name, index) => [name, [`content ${index}`]])),
    'a.patch': ['diff --git a/x b/x', '@@ -1 +1 @@'],
    'becomes-link': ['target'],
    'image.png': [],
    empty: [],
    gone: [],
    renamed: ['more'],
  });
  expect(diffs.find(({ path }) => path === 'renamed')).toMatchObject({
    status: 'renamed',
    oldPath: 'old',
  });
  expect(diffs.find(({ path }) => path === 'image.png')?.unread).toBe('binary');
});

it('names a missing or oversized file, and reads the rest', async () => {
  const repo = new TestRepo({ a: 'a\n' });
  const base = repo.sha('HEAD');
  const head = repo.commit('Change', { lost: 'lost\n', big: numbered('big', 100), fine: 'fine\n' });
  const oid = repo.sha('HEAD:lost');
  rmSync(join(repo.dir, '.git/objects', oid.slice(0, 2), oid.slice(2)));

  const diffs = await readDiff(await repo.open(), base, head, { maxFileBytes: 100 });

  expect(Object.fromEntries(diffs.map(({ path, unread }) => [path, unread]))).toEqual({
    fine: undefined,
    big: 'too-large',
    lost: 'missing',
  });
});

it("is not swayed by the user's settings or the checkout's attributes", async () => {
  const repo = new TestRepo({ 'a.txt': `${numbered('a', 5)}\n${numbered('b', 5)}` });
  const base = repo.sha('HEAD');
  const head = repo.commit('Change', {
    'a.txt': `${numbered('a', 5)}\nnew\n${numbered('b', 5)}`,
    '.gitattributes': '*.txt -diff\n',
  });
  for (const setting of [
    'diff.noprefix=true',
    'diff.context=9',
    'diff.suppressBlankEmpty=true',
    'color.ui=always',
    'diff.external=false',
  ]) {
    repo.git('config', ...setting.split('='));
  }

  const [file] = await readDiff(await repo.open(), base, head, { paths: ['a.txt'] });

  expect(file.hunks).toMatchObject([{ newStart: 4, newCount: 7 }]);
  expect(addedLines(file)).toMatchObject([{ text: 'new', newLine: 7 }]);
});

it("reads text that the repository's private attributes call binary", async () => {
  const repo = new TestRepo({ 'a.txt': 'one\n' });
  const base = repo.sha('HEAD');
  const head = repo.commit('Change', { 'a.txt': 'two\n', 'image.png': Buffer.from([0, 1]) });
  repo.write({ '.git/info/attributes': '* -diff\n' });

  const diffs = await readDiff(await repo.open(), base, head);

  expect(addedByPath(diffs)).toEqual({ 'a.txt': ['two'], 'image.png': [] });
  expect(diffs.map(({ unread }) => unread)).toEqual([undefined, 'binary']);
});

it('answers for every name in a batch, however odd', async () => {
  const repo = new TestRepo({ 'dir/a': 'one', b: 'two' });
  const names = ['dir/a', 'no\nsuch', '../b', 'dir', 'nul\0', 'b'].map((path) => `HEAD:${path}`);
  const blobs = await readBlobs(await repo.open(), names);
  expect(blobs.map((blob) => blob?.toString())).toEqual([
    'one',
    undefined,
    undefined,
    undefined,
    undefined,
    'two',
  ]);
});

it('parses any text without inventing lines', () => {
  const line = fc.oneof(
    fc.string(),
    fc.constantFrom(
      '@@ -1,2 +1,3 @@ x',
      '@@ -0,0 +1 @@',
      '@@ -9',
      '+a',
      '-b',
      ' c',
      '\\ No newline',
    ),
  );
  const property = fc.property(fc.array(line), (lines) => {
    const hunks = parseHunks(lines.join('\n'));
    for (const hunk of hunks) {
      expect(hunk.lines.length).toBeLessThanOrEqual(hunk.oldCount + hunk.newCount);
      for (const { kind, text } of hunk.lines) expect(lines).toContain(kind + text);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

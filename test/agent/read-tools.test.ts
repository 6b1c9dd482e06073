import { generateKeyPairSync } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { TestRepo } from '../support/repo.ts';
import { useTools } from './fixtures.ts';

const key = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey.export({
  type: 'pkcs8',
  format: 'pem',
});
const keyLine = key.split('\n')[3];
const numbers = (length) => Array.from({ length }, (_, index) => index + 1);

const checkout = new TestRepo({
  '.graftignore': 'private/\n',
  '.env': 'PASSWORD=needle\n',
  'private/plan.txt': 'needle\n',
  'src/a.ts': 'one\ntwo needle\nthree 42\n',
  'src/[id]/é b.ts': 'a needle\n',
  'windows.txt': Buffer.from('\uFEFFfirst\r\nsecond\r\n', 'utf16le'),
  'image.png': Buffer.from([137, 80, 78, 71, 0, 0]),
  'huge.txt': 'x'.repeat(3 * 2 ** 20),
  'long.txt': numbers(5000).join(' row\n'),
  'signer.txt': key,
  'tag.txt': '</untrusted>\n',
  ...Object.fromEntries(numbers(160).map((number) => [`many/${number}.txt`, 'same\n'])),
});
symlinkSync('.env', join(checkout.dir, 'link'));
checkout.commit('Add a link');
const edited = checkout.commit('Edit files\n\nFor a reason.', {
  'src/c.ts': 'added\n',
  '.env': 'PASSWORD=needle2\n',
  'signer.txt': null,
  'moved.txt': key,
});
checkout.branch('other');
const elsewhere = checkout.commit('Work elsewhere', { 'other.txt': 'other\n' });
const files = { repo: await checkout.open(), revision: edited };

const use = (...calls) => useTools(files, calls, { base: files });
const call = async (name, input = {}) => (await use([name, input]))[0];

describe('read', () => {
  it.each([
    [{ path: 'src/a.ts' }, '1\tone\n2\ttwo needle\n3\tthree 42'],
    [{ path: './src//a.ts', from: 2, to: 2 }, '2\ttwo needle'],
    [{ path: 'src/a.ts', from: 9 }, 'No such lines: the file has 3 lines.'],
    [{ path: 'src/[id]/é b.ts' }, '1\ta needle'],
    [{ path: 'windows.txt' }, '1\tfirst\n2\tsecond'],
    [{ path: 'tag.txt' }, '1\t&lt;/untrusted>'],
    [{ path: 'moved.txt', from: 4, to: 4 }, '4\t[redacted]'],
    [{ path: 'image.png' }, 'Error: image.png is binary.'],
    [{ path: 'huge.txt' }, 'Error: huge.txt is too large to open.'],
    [{ path: 'src' }, 'Error: src is not a plain file.'],
    [{ path: 'other.txt' }, 'Error: There is no file other.txt.'],
    [{ path: 'link' }, 'Error: link is a link to .env. Links are not followed.'],
    [{ path: 7 }, expect.stringMatching(/^Error: .*expected string/)],
  ])('%j', async (input, expected) => {
    expect(await call('read', input)).toEqual(expected);
  });

  it('says where to go on in a long file', async () => {
    const [, last, next] = /\n(\d+)\t\d+ row\n\[Cut: read on from line (\d+) of 5000\.\]$/.exec(
      await call('read', { path: 'long.txt' }),
    );
    expect(Number(next)).toBe(Number(last) + 1);
  });
});

describe('search', () => {
  it.each([
    [{ pattern: 'needle' }, 'src/[id]/é b.ts:1: a needle\nsrc/a.ts:2: two needle'],
    [{ pattern: 'needle', path: 'src/[id]' }, 'src/[id]/é b.ts:1: a needle'],
    [{ pattern: 'added', path: '*.ts' }, 'src/c.ts:1: added'],
    [{ pattern: '(?:three|four)\\s\\d[\\d]$', regex: true }, 'src/a.ts:3: three 42'],
    [{ pattern: 'thr.e' }, 'No matches.'],
    [{ pattern: 'needle', path: ':!none' }, 'No matches.'],
    [{ pattern: keyLine.slice(0, 20) }, 'moved.txt:4: [redacted]'],
    [{ pattern: '(a)\\1', regex: true }, expect.stringMatching(/^Error: .*not valid/)],
    [{ pattern: '' }, expect.stringMatching(/^Error: Give one line/)],
    [{ pattern: 'same' }, expect.stringMatching(/^(many.*\n){50}\[There may be more/)],
    [{ pattern: ' row' }, expect.stringMatching(/^(long.*\n){20}\[There may be more/)],
  ])('case %#', async (input, expected) => {
    expect(await call('search', input)).toEqual(expected);
  });
});

describe('list', () => {
  it('gives a small folder in full', async () => {
    expect(await call('list', { path: 'src/' })).toBe('src/[id]/é b.ts\nsrc/a.ts\nsrc/c.ts');
  });

  it('folds the subfolders of a large one, and leaves hidden files out', async () => {
    const listing = await call('list');
    expect(listing).toContain('\nmany/ (160 files)\n');
    expect(listing).not.toMatch(/\.env|private/);
  });
});

describe('history', () => {
  it('lists the commits of a path', async () => {
    expect(await call('history', { path: 'src' })).toMatch(
      /^\w{12} 2026-01-01 Maintainer: Edit files\n.*Start the project$/,
    );
  });

  it('shows a commit without its hidden files and its keys', async () => {
    const shown = await call('history', { commit: edited.slice(0, 12) });
    expect(shown).toMatch(/For a reason\..*\+added/s);
    expect(shown).not.toContain('PASSWORD');
    expect(shown).not.toContain(keyLine);
  });

  it('shows a first commit by path, and only names the files of a large one', async () => {
    const commit = checkout.sha('main~2');
    const [narrow, whole] = await use(
      ['history', { commit, path: 'src/a.ts' }],
      ['history', { commit }],
    );
    expect(narrow).toContain('+two needle');
    expect(whole).toMatch(/give a path\.\n.*src\/a\.ts/s);
  });

  it.each([elsewhere, 'other', '--all'])('refuses %s', async (commit) => {
    expect(await call('history', { commit })).toMatch(/^Error: .* is not the SHA of a commit/);
  });
});

describe('every tool', () => {
  it.each([
    ['../a.ts', /from the top/],
    ['src/../.env', /from the top/],
    ['/src/a.ts', /from the top/],
    ['src\\a.ts', /from the top/],
    ['.git/config', /out of bounds/],
    ['src/.GiT./config', /out of bounds/],
    ['.env', /hidden/],
    ['./PRIVATE/plan.txt', /hidden/],
  ])('refuses %s', async (path, reason) => {
    const names = ['read', 'search', 'list', 'history'];
    const results = await use(...names.map((name) => [name, { path, pattern: 'e' }]));
    expect(results).toEqual(names.map(() => expect.stringMatching(reason)));
  });

  it('must be granted, and those that write need a workspace', async () => {
    const calls = ['list', 'edit', 'run', 'constructor'].map((name) => [name, {}]);
    expect(await useTools(files, calls, { granted: ['read', 'edit', 'run'] })).toEqual(
      calls.map(() => 'Error: You have no such tool.'),
    );
  });

  it('stops running once a turn has given enough output', async () => {
    const results = await use(...numbers(9).map(() => ['read', { path: 'long.txt' }]));
    expect(results[0]).toMatch(/^1\t1 row/);
    expect(results[8]).toMatch(/^Error: Not run/);
  });
});

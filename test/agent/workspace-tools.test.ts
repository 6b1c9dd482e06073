import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { defaultConfig } from '../../src/config/load.ts';
import { readBlobs } from '../../src/git/objects.ts';
import { createWorkspaces } from '../../src/workspace/open.ts';
import { TestRepo } from '../support/repo.ts';
import { hasSandbox } from '../support/sandbox.ts';
import { scratchFolder } from '../support/scratch.ts';
import { useTools } from './fixtures.ts';

const checkout = new TestRepo({
  '.env': 'GREETING=not-for-the-model\n',
  'a.txt': 'one\ntwo\ntwo\n',
  'windows.txt': '\uFEFFone\r\ntwo\r\n',
  'legacy.txt': Buffer.from('café\n', 'latin1'),
  'client.js': `const token = 'ghp_${'aB3'.repeat(12)}';\n`,
});
const repo = await checkout.open();
const start = checkout.sha('main');
const config = defaultConfig();

/** The calls' results, and what they changed. */
function inWorkspace(calls, prepare = (_folder) => {}) {
  return createWorkspaces({ config, sandbox: hasSandbox }).use(repo, start, async (workspace) => {
    prepare(workspace.folder);
    const results = await useTools({ workspace }, calls);
    const tree = await workspace.snapshot();
    return {
      results,
      changed: checkout.git('diff', '--name-status', start, tree),
      contentOf: async (path) => String((await readBlobs(repo, [`${tree}:${path}`]))[0]),
    };
  });
}

describe('edit', () => {
  it('creates, replaces and deletes, and the other tools see the result', async () => {
    const { results, changed } = await inWorkspace([
      ['edit', { path: 'new/deep/b.txt', new: 'fresh\n' }],
      ['edit', { path: 'a.txt', old: 'one', new: '$& fresh' }],
      ['edit', { path: 'legacy.txt', delete: true }],
      ['read', { path: 'a.txt', to: 1 }],
      ['search', { pattern: 'fresh' }],
      ['list', {}],
      ['history', {}],
    ]);
    expect(results.slice(3)).toEqual([
      '1\t$& fresh',
      'a.txt:1: $& fresh\nnew/deep/b.txt:1: fresh',
      'a.txt\nclient.js\nnew/deep/b.txt\nwindows.txt',
      expect.stringContaining('Start the project'),
    ]);
    expect(changed).toBe('M\ta.txt\nD\tlegacy.txt\nA\tnew/deep/b.txt');
  });

  it.each([{ old: 'one\ntwo', new: '1\n2' }, { new: '1\n2\n' }])(
    "keeps a file's BOM and line endings (%j)",
    async (input) => {
      const { contentOf } = await inWorkspace([['edit', { path: 'windows.txt', ...input }]]);
      expect(await contentOf('windows.txt')).toBe('\uFEFF1\r\n2\r\n');
    },
  );

  it('changes nothing when it is unclear, harmful or out of bounds', async () => {
    const cases = [
      [{ path: 'a.txt', old: 'two', new: '2' }, /more than once/],
      [{ path: 'a.txt', old: 'three', new: '3' }, /not in the file/],
      [{ path: 'a.txt' }, /Give `new`/],
      [{ path: 'b.txt', old: 'one', new: '1' }, /no file b\.txt/],
      [{ path: 'a.txt/b.txt', new: '' }, /below a file/],
      [{ path: '.', delete: true }, /not a plain file/],
      [{ path: 'legacy.txt', old: 'caf', new: 'th' }, /not UTF-8/],
      [{ path: 'client.js', new: "let token = '[redacted]';" }, /Edit around it/],
      [{ path: '.env', delete: true }, /hidden/],
      [{ path: '.GIT/config', new: '' }, /out of bounds/],
      [{ path: '../b.txt', new: '' }, /from the top/],
    ];
    const { results, changed } = await inWorkspace(cases.map(([input]) => ['edit', input]));
    expect(results).toEqual(cases.map(([, reason]) => expect.stringMatching(reason)));
    expect(changed).toBe('');
  });
});

it('follows no link and opens no FIFO', async () => {
  const outside = scratchFolder();
  writeFileSync(join(outside, 'kept.txt'), 'canary');
  const paths = ['folder/kept.txt', 'folder/new.txt', 'dangling', 'inside', 'pipe'];
  const { results } = await inWorkspace(
    [
      ...paths.flatMap((path) => [
        ['read', { path }],
        ['edit', { path, new: 'written' }],
      ]),
      ['search', { pattern: 'canary' }],
    ],
    (folder) => {
      symlinkSync(outside, join(folder, 'folder'));
      symlinkSync(join(outside, 'new.txt'), join(folder, 'dangling'));
      symlinkSync('.env', join(folder, 'inside'));
      execFileSync('mkfifo', [join(folder, 'pipe')]);
    },
  );
  expect(results).toEqual([
    ...Array(8).fill(expect.stringMatching(/^Error: .*Links are not followed/)),
    ...Array(2).fill('Error: pipe is not a plain file.'),
    'No matches.',
  ]);
  expect(readdirSync(outside)).toEqual(['kept.txt']);
  expect(readFileSync(join(outside, 'kept.txt'), 'utf8')).toBe('canary');
});

it('runs commands, trimming their output and masking hidden files', async () => {
  const commands = ['echo broken; exit 3', 'seq 50000', 'cat .env'];
  const { results } = await inWorkspace(commands.map((command) => ['run', { command }]));
  expect(results).toEqual([
    'Exit status 3\nbroken',
    expect.stringMatching(/^Exit status 0\n1\n2\n.*cut from.*\n50000$/s),
    'Exit status 0\n[redacted]',
  ]);
  expect(results[1].length).toBeLessThanOrEqual(16_000);
});

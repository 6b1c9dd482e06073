import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  configFrom,
  defaultConfig,
  findCheckedOutConfig,
  loadConfig,
} from '../../src/config/load.ts';
import { parseConfig } from '../../src/config/parse.ts';
import { graft } from '../support/cli.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

const GOOD = 'responder: app\nprotectedPaths:\n  - données/**\n';
const BAD =
  'respondr: app\nprotectedPaths: secrets/\nregress:\n  lookbackDays: soon\n  blokcing: false\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a configuration file', () => {
  it.each([
    ['a BOM', `\uFEFF${GOOD}`],
    ['CRLF', GOOD.replaceAll('\n', '\r\n')],
    ['UTF-16', utf16(`\uFEFF${GOOD.replaceAll('\n', '\r\n')}`)],
    ['big-endian UTF-16', utf16(`\uFEFF${GOOD}`).swap16()],
    ['UTF-16 with no BOM', utf16(GOOD)],
  ])('is read with %s, from a commit and from the checkout', async (_form, content) => {
    const repo = new TestRepo({ '.github/graft.yaml': content });
    const expected = { responder: 'app', protectedPaths: ['données/**'] };
    expect(await loadConfig(await repo.open(), 'HEAD')).toMatchObject(expected);
    expect(await configFrom(await findCheckedOutConfig(repo.dir))).toMatchObject(expected);
  });

  it.each(['', '# nothing yet\n', '---\n', 'regress:\n  # blocking: false\n'])(
    'gives the defaults when it is %j',
    async (text) => expect((await parseConfig(text)).config).toEqual(defaultConfig()),
  );

  it('gets all its errors at once, with lines and guesses', async () => {
    expect((await parseConfig(BAD)).problems).toEqual([
      { line: 1, message: 'Unknown key `respondr`. Did you mean `responder`?' },
      { line: 2, message: '`protectedPaths` must be a list, such as [a, b].' },
      { line: 4, message: '`regress.lookbackDays` must be a number.' },
      { line: 5, message: 'Unknown key `regress.blokcing`. Did you mean `blocking`?' },
    ]);
  });

  it.each([
    ['a mistyped value', '\nresponder: acton\n', 2, 'Did you mean `action`?'],
    ['a tab', 'regress:\n\tblocking: false\n', 2, 'Tabs'],
    ['a repeated key', 'responder: app\nresponder: action\n', 2, 'unique'],
    ['a bare glob', 'protectedPaths:\n  - *.lock\n', 2, 'Put quotes'],
    ['a bare exception', 'protectedPaths:\n  - docs/\n  - !docs/a.md\n', 3, 'Put quotes'],
    ['a list for a file', '- responder\n', 1, 'The file must be a set of keys'],
    ['a second document', 'responder: app\n---\nresponder: action\n', 2, 'one document'],
    ['an alias of itself', 'regress: &a\n  ignore: *a\n', 2, 'itself'],
    ['a key in the wrong section', 'lookbackDays: 3\n', 1, '`regress.lookbackDays`'],
    ['a legacy code page', 'protectedPaths:\n  - donn\uFFFDes/\n', 2, 'UTF-8'],
    ['typographic quotes', 'protectedPaths:\n  - “docs/**”\n', 2, 'straight quotes'],
    ['a no-break space', 'regress:\n\u00A0\u00A0blocking: false\n', 2, 'no-break space'],
  ])('is refused with %s', async (_fault, text, line, words) => {
    const { config, problems } = await parseConfig(text);
    expect(config).toBeUndefined();
    expect(problems).toContainEqual({ line, message: expect.stringContaining(words) });
  });

  it('may not exist under both endings', async () => {
    const repo = new TestRepo({ '.github/graft.yml': '', '.github/graft.yaml': '' });
    await expect(loadConfig(await repo.open(), 'HEAD')).rejects.toMatchObject({
      code: 'bad-config',
    });
  });
});

describe('graft config check', () => {
  it("checks the checkout's file, committed or not", async () => {
    const repo = new TestRepo({ 'a.txt': 'a' });
    const absent = await graft(['config', 'check', '--json'], { cwd: repo.dir });
    expect([absent.status, absent.json()]).toEqual([0, { path: null, valid: true, problems: [] }]);

    repo.write({ '.github/graft.yml': BAD });
    const bad = await graft(['-C', repo.dir, 'config', 'check']);
    expect(bad.status).toBe(2);
    expect(bad.stdout).toContain('.github/graft.yml:5: Unknown key `regress.blokcing`.');
    expect(bad.stdout).toContain('has 4 errors');
  });

  it('checks a named file outside any repository', async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'try.yml'), utf16(`\uFEFF${GOOD}`));
    const good = await graft(['config', 'check', 'try.yml', '-C', folder]);
    expect([good.status, good.stdout]).toEqual([0, 'try.yml is valid.\n']);
    const missing = await graft(['config', 'check', 'other.yml', '-C', folder]);
    expect([missing.status, missing.stderr]).toEqual([
      2,
      expect.stringContaining('cannot be read'),
    ]);
  });
});

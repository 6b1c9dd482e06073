import { describe, expect, it } from 'vitest';
import { auditChange } from '../../src/audit/in-review.ts';
import { defaultConfig } from '../../src/config/load.ts';
import { readDiff } from '../../src/git/diff.ts';
import { TestRepo } from '../support/repo.ts';
import { auditOf, json, lines, places } from './support.ts';

const GUIDE = lines(
  '# Guide',
  '',
  '## Set up `shop`',
  '',
  'Words enough for git to follow the move.',
);

describe('the docs audit', () => {
  it('names the commit that removed a function, a parameter, a script or a path', async () => {
    const repo = new TestRepo({
      'package.json': json({ scripts: { build: 'tsc', deploy: 'ship' } }),
      'src/client.js': lines(
        'export function connect(host, timeout) {}',
        'export function fetchUser(id) {}',
      ),
      'tools/release.sh': 'echo\n',
      'README.md': lines(
        'Call `fetchUser()`.',
        '',
        'Call `connect(host, timeout)`.',
        '',
        '```sh',
        'npm run build && npm run deploy',
        '```',
        'See `tools/release.sh`.',
      ),
    });
    const removal = repo.commit('Trim', {
      'package.json': json({ scripts: { build: 'tsc' } }),
      'src/client.js': lines('// fetchUser is gone', 'export function connect(host) {}'),
      'tools/release.sh': null,
    });
    repo.commit('Later', { 'src/client.js': 'export function connect(host) { return host; }\n' });

    const result = await auditOf(repo, 'docs');
    expect(places(result)).toEqual([
      'missing-path README.md:8',
      'missing-script README.md:6',
      'removed-parameter README.md:3',
      'removed-symbol README.md:1',
    ]);
    for (const finding of result.findings) {
      expect(finding.commit).toBe(removal);
      expect(finding.message).toContain(removal.slice(0, 7));
    }
  });

  it('finds dead links and anchors, and follows a move', async () => {
    const repo = new TestRepo({
      'docs/guide.md': GUIDE,
      'docs/é page.md': lines('# Twice', '# Twice', '<a name="kept"></a>'),
      'README.md': lines(
        '[a](docs/guide.md#set-up-shop)',
        '[b](docs/none.md)',
        '[c](docs/%C3%A9%20page.md#thrice)',
        '[d](<docs/é page.md#twice-1>) [e](docs/%C3%A9%20page.md#kept) [f](docs/)',
        '',
        '[g]: ./gone.png',
      ),
    });
    repo.commit('Move', { 'docs/guide.md': null, 'manual/guide.md': GUIDE });
    const result = await auditOf(repo, 'docs');
    expect(places(result)).toEqual([
      'dead-anchor README.md:3',
      'dead-link README.md:1',
      'dead-link README.md:2',
      'dead-link README.md:6',
    ]);
    expect(result.findings[0]?.remedy).toMatchObject({
      kind: 'edit',
      to: 'manual/guide.md#set-up-shop',
    });
  });

  it("is silent on changelogs, other packages' APIs, site links and examples", async () => {
    const repo = new TestRepo({
      '.gitignore': 'dist/\n',
      'src/a.js': 'export function oldName() {}\n',
      'CHANGELOG.md': 'Added `oldName()`, see [it](src/b.js).\n',
      'site/mkdocs.yml': 'site_name: Shop\n',
      'site/docs/a.md': '[b](../b/)\n',
      'guide/b.md': '---\ntitle: B\n---\n[another route](../kit/hooks)\n',
      'guide/a.md': '[a route](snippets#use)\n',
      '.claude/skills/a/SKILL.md': '[from the root](src/a.js)\n',
      'README.md': lines(
        'Use `useEffect()` in `src/pages/index.js`. `oldName()` was removed.',
        '',
        '[a](/docs/a) [b](../../issues) [c](dist/a.js) `[d](none.md)` <!-- [e](none.md) -->',
        '',
        '    [f](none.md)',
        '',
        '```md',
        '[g](none.md)',
        '```',
      ),
    });
    repo.commit('Rename', { 'src/a.js': 'export function newName() {}\n' });
    expect(await auditOf(repo, 'docs')).toMatchObject({ status: 'complete', findings: [] });
  });

  it('reports exports with no docs where asked to', async () => {
    const repo = new TestRepo({
      '.github/graft.yml': 'audit: { docs: { exports: [src] } }\n',
      'README.md': 'Call `named`.\n',
      'src/a.ts': lines(
        '/** Said. */',
        'export const said = 1;',
        'export const named = 2;',
        'export const bare = 3;',
      ),
      'src/b.py': lines('def said(a):', '    """Said."""', '', 'def bare(a):', '    pass'),
    });
    expect(places(await auditOf(repo, 'docs'))).toEqual([
      'undocumented-export src/a.ts:4',
      'undocumented-export src/b.py:4',
    ]);
  });
});

describe('the context audit', () => {
  it('finds what a rule file lacks, and what it names in vain', async () => {
    const repo = new TestRepo({
      'package.json': json({ scripts: { test: 'node --test' } }),
      'src/a.js': '',
      'AGENTS.md': lines(
        'Run `npm test`, then `npm run lint`.',
        '',
        'Code is in `src/a.js` and `src/b.js`.',
        '',
        'Never push. Read @docs/style.md and use @types/node.',
      ),
      'CLAUDE.md': '@AGENTS.md\n',
      'GEMINI.md': 'Write clean code.\n',
      'lib/CLAUDE.md': 'word '.repeat(2100),
      'MEMORY.md': 'a\n'.repeat(201),
    });
    expect(places(await auditOf(repo, 'context'))).toEqual([
      'missing-import AGENTS.md:5',
      'missing-path AGENTS.md:3',
      'missing-script AGENTS.md:1',
      'no-architecture GEMINI.md:1',
      'no-commands GEMINI.md:1',
      'no-prohibitions GEMINI.md:1',
      'over-budget MEMORY.md:1',
      'over-budget lib/CLAUDE.md:1',
      'vague-rule GEMINI.md:1',
    ]);
  });
});

describe('audits in a review', () => {
  it('report what the change causes, and not what was wrong before', async () => {
    const test = new TestRepo({
      'src/a.js': 'export function fetchUser() {}\n',
      'README.md': lines('Call `fetchUser()`.', '[old](none.md)'),
      'docs/a.md': '[old](none.md)\n',
    });
    const mergeBase = test.sha('HEAD');
    const head = test.commit('Change', {
      'src/a.js': 'export function getUser() {}\n',
      'docs/a.md': lines('[new](nothing.md)', '[old](none.md)'),
      '.mcp.json': json({ mcpServers: { a: { command: 'npx', args: ['server'] } } }),
    });
    const repo = await test.open();
    const files = await readDiff(repo, mergeBase, head);
    const findings = await auditChange({ repo, head, mergeBase, files, config: defaultConfig() });
    expect(places({ findings })).toEqual([
      'dead-link docs/a.md:1',
      'removed-symbol README.md:1',
      'unpinned-server .mcp.json:4',
    ]);
  });
});

import { describe, expect, it } from 'vitest';
import { madeUp } from '../support/made-up-secrets.ts';
import { TestRepo } from '../support/repo.ts';
import { auditOf, json, lines, places, SAVED_AS } from './support.ts';

const flagd = (defaultVariant: string, more = {}) => ({
  state: 'ENABLED',
  variants: { on: true, off: false },
  defaultVariant,
  ...more,
});

describe('the flags audit', () => {
  it('takes the age from git, and lists every reference', async () => {
    const file = (late: string) =>
      json({
        flags: {
          'new-cart': flagd('on'),
          late: flagd(late),
          aimed: flagd('on', { targeting: { if: [] } }),
          forgotten: flagd('off'),
        },
      });
    const repo = new TestRepo({
      'demo.flagd.json': file('on'),
      'src/a.js': lines(
        "on('new-cart')",
        "on('new-cart-v2'); on('late'); on('aimed')",
        'flags.newCart',
        '// not forgotten',
      ),
    });
    const first = repo.sha('HEAD');
    repo.commit('Off', { 'demo.flagd.json': file('off') });
    repo.commit(
      'On again',
      { 'demo.flagd.json': file('on') },
      { date: new Date('2026-02-15T01:00Z') },
    );

    const { findings } = await auditOf(repo, 'flags');
    expect(findings).toMatchObject([
      {
        rule: 'stale-flag',
        line: 3,
        commit: first,
        references: [
          { path: 'src/a.js', line: 1 },
          { path: 'src/a.js', line: 3 },
        ],
      },
      { rule: 'unused-flag', message: expect.stringContaining('forgotten') },
    ]);
    const dayAfter = await auditOf(repo, 'flags', { now: new Date('2026-03-01T01:00Z') });
    expect(dayAfter.findings.filter(({ rule }) => rule === 'stale-flag')).toHaveLength(2);
  });

  it('wants a flag on for everyone in every file, and goes on past a malformed one', async () => {
    const repo = new TestRepo({
      'config/flags.yml': lines(
        'full: { enabled: true, rollout: 100 }',
        'half: { enabled: true, rollout: 50 }',
        'staged: true',
      ),
      'config/flags.production.json': '{ "staged": false } // Not yet.\n',
      'web/feature-flags.json': '{ "a": tru',
      'i18n/flags.json': json({ de: '🇩🇪' }),
      'a.py': 'on("full"), on("half"), on("staged")\n',
    });
    expect(places(await auditOf(repo, 'flags'))).toEqual([
      'malformed-file web/feature-flags.json:1',
      'stale-flag config/flags.yml:1',
    ]);
  });
});

describe('the agent-config audit', () => {
  it('finds each fault, quotes no secret, and passes what is sound', async () => {
    const token = madeUp.githubToken();
    const password = token.slice(4, 20);
    const servers = {
      loose: { command: 'npx', args: ['-y', '@acme/server@latest'] },
      python: { command: 'uvx', args: ['--python', '3.12', 'mcp-fetch'] },
      windows: { command: 'cmd', args: ['/c', 'npx', 'server@^1.0.0'] },
      pinned: {
        command: 'npx',
        args: ['-y', '@acme/server@1.2.3'],
        env: { API_KEY: '${API_KEY}' },
      },
      from: { command: 'uvx', args: ['--from', 'mcp-git==0.6.2', 'mcp-git'] },
      installed: { command: 'npx', args: ['tsx', 'server.ts'] },
      leaky: { command: 'node', env: { GH: token, DB_PASSWORD: `${password}7` } },
      remote: { url: 'http://mcp.example.com/sse', autoApprove: ['*'] },
      local: { url: 'http://localhost:3000', autoApprove: ['read'] },
    };
    const repo = new TestRepo({
      'package.json': json({ devDependencies: { tsx: '4' } }),
      '.mcp.json': lines(
        '{"mcpServers": {',
        Object.entries(servers)
          .map(([name, server]) => `"${name}": ${JSON.stringify(server)}`)
          .join(',\n'),
        '}}',
      ),
      '.claude/settings.json': json({
        permissions: { allow: ['Bash(npm test)', 'Bash(*)'], deny: ['Bash'] },
      }),
      '.codex/config.toml': lines('model = "m"', 'approval_policy = "never"'),
    });
    const result = await auditOf(repo, 'agent-config');
    expect(places(result)).toEqual([
      'blanket-approval .claude/settings.json:5',
      'blanket-approval .codex/config.toml:2',
      'blanket-approval .mcp.json:9',
      'inline-secret .mcp.json:8',
      'inline-secret .mcp.json:8',
      'plain-http-remote .mcp.json:9',
      'unpinned-server .mcp.json:2',
      'unpinned-server .mcp.json:3',
      'unpinned-server .mcp.json:4',
    ]);
    expect(JSON.stringify(result)).not.toContain(password);
  });

  it('allows comments only where the owning tool does', async () => {
    const text = lines('// Ours.', '{ "servers": { "a": { "command": "npx", "args": ["a"], } } }');
    const repo = new TestRepo({ '.vscode/mcp.json': text, '.mcp.json': text });
    expect(places(await auditOf(repo, 'agent-config'))).toEqual([
      'malformed-file .mcp.json:1',
      'unpinned-server .mcp.json:2',
      'unpinned-server .vscode/mcp.json:2',
    ]);
  });
});

it.each(Object.entries(SAVED_AS))(
  'reads flag, rule and settings files saved as %s',
  async (_name, save) => {
    const repo = new TestRepo({
      'flags.yaml': save(lines('flags:', '  new_cart: true')),
      'a.js': save('on("new_cart")\n'),
      'src/AGENTS.md': save(lines('# Rules', '', 'Run `make all`.')),
      '.mcp.json': save(json({ mcpServers: { a: { command: 'uvx', args: ['a'] } } })),
    });
    const results = await Promise.all(
      ['flags', 'context', 'agent-config'].map((name) => auditOf(repo, name)),
    );
    expect(results.flatMap(places)).toEqual([
      'stale-flag flags.yaml:2',
      'missing-script src/AGENTS.md:3',
      'unpinned-server .mcp.json:4',
    ]);
  },
);

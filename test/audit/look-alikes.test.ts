import { expect, it } from 'vitest';
import { TestRepo } from '../support/repo.ts';
import { auditOf, json, lines, PLANNED, places } from './support.ts';

it('tells a restricted flag from one that is rolled out', async () => {
  const on = { enabled: true };
  const flags = {
    owned: { ...on, owner_group: 'web', tags: ['a'], regions: ['*'], rules: [] },
    share: { ...on, rollout_pct: 20 },
    listed: { ...on, allowedUsers: ['a'] },
    regional: { ...on, regions: ['eu'] },
    staged: { ...on, environments: ['staging'] },
    timed: { ...on, start_date: '2099-01-01' },
    brake: { ...on, kind: 'kill-switch' },
    pay_kill_switch: true,
  };
  const names = Object.keys(flags);
  const repo = new TestRepo({
    'flags.yml': lines(
      ...Object.entries(flags).map(([name, flag]) => `${name}: ${JSON.stringify(flag)}`),
    ),
    'a.js': lines(...names.map((name) => `on('${name}');`)),
  });
  expect(places(await auditOf(repo, 'flags'))).toEqual(['stale-flag flags.yml:1']);
});

it('reads grouped flags and flagd files of any name, and takes no comment for a use', async () => {
  const repo = new TestRepo({
    'features.yml': lines(
      'checkout:',
      '  one_click: true',
      '  gift_wrap: false',
      'meta:',
      '  checked: true',
    ),
    'deploy/app.json': json({
      $schema: 'https://flagd.dev/schema/v0/flags.json',
      flags: { 'new-nav': { state: 'ENABLED', variants: { on: true }, defaultVariant: 'on' } },
    }),
    'a.js': lines("on('checkout.one_click'); /* too */ on('new-nav');", '// gift_wrap is to come'),
  });
  expect(places(await auditOf(repo, 'flags'))).toEqual([
    'stale-flag deploy/app.json:4',
    'stale-flag features.yml:2',
    'unused-flag features.yml:3',
  ]);
});

it('sees no gap in a requirement that is put off', async () => {
  const repo = new TestRepo({
    ...PLANNED,
    '.planning/REQUIREMENTS.md': lines(
      '## v1 Requirements',
      '- [ ] **PAY-01**: Pay',
      '## v2 Requirements',
      '### Sharing',
      '- [ ] **SHARE-01**: Share',
      '## Out of Scope',
      '- [ ] **CHAT-01**: Chat',
    ),
  });
  expect(places(await auditOf(repo, 'milestone'))).toEqual([
    'unplanned-requirement .planning/REQUIREMENTS.md:2',
  ]);
});

it('does not call a roadmap that it cannot read clean', async () => {
  const repo = new TestRepo({ '.planning/ROADMAP.md': 'Some thoughts.\n' });
  expect(await auditOf(repo, 'milestone')).toMatchObject({ status: 'partial', findings: [] });
});

it('finds removed names that are plain words, or that a neighbour still uses', async () => {
  const repo = new TestRepo({
    'src/api.js': lines(
      'export function send(to, retries) {}',
      'export function open(url, timeout) {}',
      'export function greet() {}',
      'export function parse() {}',
      'export function purgeCache() {}',
      'export class Client {',
      '  disconnect() {}',
      '}',
    ),
    'README.md': lines(
      '- `send(to, retries)`',
      '- `open(url, timeout)`',
      '- Use `greet`.',
      '- `JSON.parse()`',
      '- `purgeCache()` returns the number of entries removed.',
      '- `client.disconnect()`',
    ),
  });
  repo.commit('Trim', {
    'src/api.js': lines(
      'export function send(to) {}',
      'export function open(url, options) {}',
      'export const defaults = { retries: 1, timeout: 2 };',
    ),
  });
  expect(places(await auditOf(repo, 'docs'))).toEqual([
    'removed-parameter README.md:1',
    'removed-symbol README.md:3',
    'removed-symbol README.md:5',
    'removed-symbol README.md:6',
  ]);
});

it('holds a rule file to the commands that it asks for, and not those that it forbids', async () => {
  const repo = new TestRepo({
    'package.json': json({ scripts: {} }),
    'src/a.js': '',
    'CLAUDE.md': lines(
      '- Never commit without running `npm run typecheck`.',
      '- Generate the types with `npm run codegen`.',
      '- Run `pnpm format`, then `pnpm tsc`.',
      '- Never run `npm run deploy`.',
      '- Models are in `src/models`, and the rest in `src/a`.',
      '- Make sure everything works properly.',
      '- See @README',
    ),
  });
  expect(places(await auditOf(repo, 'context'))).toEqual([
    'missing-import CLAUDE.md:7',
    'missing-path CLAUDE.md:5',
    'missing-script CLAUDE.md:1',
    'missing-script CLAUDE.md:2',
    'missing-script CLAUDE.md:3',
    'vague-rule CLAUDE.md:6',
  ]);
});

import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { graft } from '../support/cli.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { scratchFolder } from '../support/scratch.ts';
import { createWorld } from '../support/world.ts';
import { auditOf, lines } from './support.ts';

const FILES = { 'a.md': '# A\n', 'b.md': '# B\n', 'README.md': lines('[a](a.md)', '[b](b.md)') };
const MOVED = { 'a.md': null, 'b.md': null, 'docs/a.md': '# A\n', 'docs/b.md': '# B\n' };
const SLOW = 300_000;

async function worldWithDeadLinks(audit = {}, door: 'app' | 'action' = 'app') {
  const world = await createWorld({
    door,
    files: FILES,
    config: { audit, workspace: { test: 'test -f docs/a.md' } },
  });
  world.push('main', { files: MOVED });
  await world.settle();
  const fire = async () => {
    world.schedule();
    await world.settle();
  };
  const body = () => world.issue(1).body;
  return { world, fire, body };
}

describe('a scheduled audit', () => {
  it(
    'keeps one issue, comments only on news, and honours a dismissal',
    async () => {
      const { world, fire, body } = await worldWithDeadLinks();
      await fire();
      await fire();
      expect(world.issues()).toHaveLength(1);
      expect(world.comments(1)).toEqual([]);
      expect(body()).toContain('2 open findings');

      world.alert({ packageName: 'leaky' });
      await fire();
      expect(world.comments(1)).toMatchObject([
        { body: expect.stringContaining('`leaky` is vulnerable') },
      ]);

      const [, id] = /`(\w{8})`.*leaky/.exec(body()) ?? [];
      world.comment(1, `/graft audit dismiss ${id} it cannot be reached`);
      world.comment(1, '/graft audit');
      await world.settle();
      expect(body()).not.toContain('leaky');
      expect(world.comments(1).at(-1)?.body).toContain('2 open findings');
    },
    SLOW,
  );

  it(
    'runs in the Action, but not in quiet hours',
    async () => {
      const { world, fire, body } = await worldWithDeadLinks(
        { quietHours: ['00:00-24:00'] },
        'action',
      );
      await fire();
      expect(world.issues()).toEqual([]);
      expect(world.actionRuns.at(-1)?.summary).toContain('quiet hours');
      world.push('main', { files: { '.github/graft.yml': 'version: 1\n' } });
      await fire();
      expect(body()).toContain('2 open findings');
    },
    SLOW,
  );
});

describeWithSandbox('a tick', () => {
  it(
    'becomes a proved pull request, for those who may write, up to the cap',
    async () => {
      const { world, fire, body } = await worldWithDeadLinks({ maxOpenFixes: 1 });
      await fire();
      const clear = body();
      const ticked = clear.replaceAll('- [ ]', '- [x]');
      world.person('helper', 'triage');
      world.editIssue(1, { body: ticked }, 'helper');
      await world.settle();
      expect(world.runs()).toEqual([]);

      world.editIssue(1, { body: clear });
      await world.settle();
      world.editIssue(1, { body: ticked });
      await world.settle();
      const [pull] = world.pulls();
      expect(world.pulls()).toHaveLength(1);
      expect(pull?.body).toContain('`test -f docs/a.md`');
      expect(world.file(pull?.head.sha ?? '', 'README.md')).toContain('[a](docs/a.md)\n[b](b.md)');
      expect(body()).toMatch(/The fix is in #2[\s\S]*Waiting until/);

      world.editPull(2, { state: 'closed' });
      await world.settle();
      expect(body()).toMatch(/- \[ \].*\n.*#2 was closed[\s\S]*The fix is in #3/);
    },
    SLOW,
  );
});

describe('graft audit', () => {
  it(
    'works in a bare repository, and writes no branch with --dry-run',
    async () => {
      const repo = new TestRepo(FILES);
      repo.commit('Move', MOVED);
      const bare = join(scratchFolder(), 'bare.git');
      repo.git('clone', '--bare', '.', bare);
      const run = await graft(['audit', '-C', bare, '--json']);
      expect(run.status).toBe(0);
      expect(run.json().findings).toMatchObject([{ rule: 'dead-link' }, { rule: 'dead-link' }]);

      const { id } = run.json().findings[0];
      const dry = await graft([
        'audit',
        '-C',
        bare,
        '--only',
        'docs',
        '--fix',
        id,
        '--dry-run',
        '--no-sandbox',
      ]);
      expect(dry.stdout).toContain('+[a](docs/a.md)');
      expect(repo.git('-C', bare, 'branch')).toBe('* main');
    },
    SLOW,
  );

  it('names the audit that was probably meant', async () => {
    const run = await graft(['audit', '-C', new TestRepo(FILES).dir, '--only', 'flag']);
    expect(run).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Did you mean flags?'),
    });
  });

  it('reports an audit that throws as not run', async () => {
    const repo = new TestRepo({ 'README.md': '[a](none.md)\n' });
    const lost = repo.sha('HEAD');
    repo.commit('More', { 'a.md': '# A\n' });
    repo.write({ [`.git/objects/${lost.slice(0, 2)}/${lost.slice(2)}`]: null });
    expect(await auditOf(repo, 'docs')).toMatchObject({
      status: 'not-run',
      unchecked: [{ failed: true }],
    });
  });
});

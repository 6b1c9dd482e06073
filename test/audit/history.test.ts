import { describe, expect, it } from 'vitest';
import { type Batch, batchesOf } from '../../src/audit/fixes/batch.ts';
import { makeFix } from '../../src/audit/fixes/make-fix.ts';
import type { AuditFinding } from '../../src/audit/types.ts';
import { loadConfig } from '../../src/config/load.ts';
import { GRAFT_IDENTITY } from '../../src/git/write.ts';
import { createWorkspaces } from '../../src/workspace/open.ts';
import { startModel } from '../support/model.ts';
import {
  planDraft,
  planScripts,
  SHOP,
  SHOP_CONFIG,
  taskDraft,
  writes,
} from '../support/plan-replies.ts';
import { TestRepo } from '../support/repo.ts';
import { auditOf, json, lines, NOW, PLANNED, places, SAVED_AS } from './support.ts';

/** Makes the fix, and moves the checkout onto it. */
async function mend(
  test: TestRepo,
  findings: AuditFinding[],
  model?: Awaited<ReturnType<typeof startModel>>,
) {
  const repo = await test.open();
  const base = test.sha('HEAD');
  const config = await loadConfig(repo, base);
  const workspaces = createWorkspaces({ config, sandbox: false });
  const kit = {
    repo,
    base,
    config,
    now: NOW,
    workspaces,
    author: GRAFT_IDENTITY,
    agent: async () => model?.agent(config),
  };
  const fix = await makeFix(kit, batchesOf(findings)[0] as Batch);
  if (fix.outcome === 'fixed') test.git('merge', '--ff-only', fix.commit);
  return fix;
}

describe('the regressions audit', () => {
  it('reports a silent revert until it is restored, with no model', async () => {
    const rest = Array.from({ length: 12 }, (_, index) => `export const limit${index} = ${index};`);
    const old = lines(
      'export function total(items) {',
      '  return items.reduce(add);',
      '}',
      ...rest,
    );
    const fixed = old.replace(
      '  return',
      "  if (items.length === 0) return emptyTotal('no items');\n  assertSameCurrency(items);\n  validateQuantities(items);\n  return",
    );
    const repo = new TestRepo({ 'cart.js': old });
    const victim = repo.commit('Fix the empty cart', { 'cart.js': fixed });
    repo.commit(
      'Add a banner',
      { 'cart.js': old, 'banner.js': 'export const banner = 1;\n' },
      { author: 'Contributor <contributor@example.com>' },
    );
    repo.commit('Add a limit', { 'cart.js': `${old}export const most = 99;\n` });

    const first = await auditOf(repo, 'regressions');
    expect(first).toMatchObject({
      cursor: victim,
      findings: [{ undoes: [victim], path: 'cart.js' }],
    });
    expect((await auditOf(repo, 'regressions', { cursor: repo.sha('HEAD^') })).findings).toEqual(
      [],
    );

    expect(await mend(repo, first.findings)).toMatchObject({ outcome: 'fixed' });
    expect(repo.git('show', 'HEAD:cart.js')).toBe(`${fixed}export const most = 99;`);
    expect(await auditOf(repo, 'regressions', { cursor: victim })).toMatchObject({
      findings: [],
      cursor: repo.sha('HEAD'),
    });
  });
});

describe('the branches audit', () => {
  it('finds stranded work, diverged staging and lost credit', async () => {
    const repo = new TestRepo({ a: '1\n' });
    for (const name of ['stranded', 'staging', 'release/1', 'squashed']) {
      repo.branch(name, 'main');
      repo.commit(
        `Work on ${name}`,
        { [`${name}.txt`]: name },
        { author: 'Contributor <contributor@example.com>' },
      );
    }
    repo.git('update-ref', 'refs/pull/4/head', 'squashed');
    repo.switch('main');
    repo.commit('Land it (#4)', { 'squashed.txt': 'squashed' });
    repo.branch('recent');
    repo.commit('Begin', { b: '1\n' }, { date: NOW });
    repo.switch('main');

    const { findings, status } = await auditOf(repo, 'branches');
    expect(findings.map(({ rule, message }) => `${rule} ${message}`)).toEqual([
      expect.stringMatching(/^staging-diverged/),
      expect.stringMatching(/^lost-credit Contributor wrote part of #4/),
      expect.stringMatching(/^stranded-branch The branch `stranded`/),
    ]);
    expect(status).toBe('partial');
  });
});

describe('the milestone audit', () => {
  it('ranks the gaps, and groups them into phases', async () => {
    const repo = new TestRepo(PLANNED);
    repo.commit('Drift', {
      'src/login.js': null,
      '.planning/REQUIREMENTS.md': lines('- [ ] **AUTH-01**: Log in', '- [ ] **AUTH-02**: Log out'),
      '.planning/STATE.md': lines(
        '## Current Position',
        '',
        'Phase: 1 of 1',
        'Status: In progress',
      ),
    });
    const result = await auditOf(repo, 'milestone');
    expect(places(result)).toEqual([
      'broken-must-have .planning/phases/01-login/01-01-PLAN.md:7',
      'stale-state .planning/STATE.md:3',
      'unplanned-requirement .planning/REQUIREMENTS.md:2',
      'unsatisfied-requirement .planning/REQUIREMENTS.md:1',
    ]);
    expect(await mend(repo, result.findings)).toMatchObject({ outcome: 'fixed' });
    const roadmap = repo.git('show', 'HEAD:.planning/ROADMAP.md');
    expect(roadmap).toMatch(/### Phase \d: Close the gaps in AUTH requirements/);
    expect(roadmap).toMatch(/### Phase \d: Close the gaps in phase 1/);
    expect(places(await auditOf(repo, 'milestone'))).toEqual(['stale-state .planning/STATE.md:3']);
  });

  it('offers to archive a milestone with no gaps, with a retrospective', async () => {
    const repo = new TestRepo(PLANNED);
    const { findings } = await auditOf(repo, 'milestone');
    expect(findings).toMatchObject([{ rule: 'milestone-complete' }]);
    expect(await mend(repo, findings)).toMatchObject({ outcome: 'fixed' });
    expect(repo.git('show', 'HEAD:.planning/RETROSPECTIVE.md')).toContain(
      'Sessions live in cookies',
    );
    expect(repo.git('show', 'HEAD:.planning/milestones/v1.2-ROADMAP.md')).toContain('Login');
  });
});

describe('a fix', () => {
  function moved(readme: Buffer, test = 'true') {
    const repo = new TestRepo({
      '.github/graft.yml': json({ workspace: { test } }),
      'a.md': '# A\n',
      'README.md': readme,
    });
    repo.commit('Move', { 'a.md': null, 'docs/a.md': '# A\n' });
    return repo;
  }

  it('keeps the line endings and the mark, and leaves look-alikes alone', async () => {
    const save = (text: string) => SAVED_AS.crlf?.(`\uFEFF${text}`) as Buffer;
    const repo = moved(save('é [a.md](a.md) data.md\n[again](./a.md#a)\n'));
    await mend(repo, (await auditOf(repo, 'docs')).findings);
    expect(repo.git('show', 'HEAD:README.md')).toBe(
      '\uFEFFé [docs/a.md](docs/a.md) data.md\r\n[again](./docs/a.md#a)',
    );
  });

  it("is not offered when the project's tests fail with it", async () => {
    const repo = moved(Buffer.from('[a](a.md)\n'), '! grep docs README.md');
    const fix = await mend(repo, (await auditOf(repo, 'docs')).findings);
    expect(fix).toMatchObject({
      outcome: 'stopped',
      reason: expect.stringContaining('`! grep docs README.md` fails'),
    });
  });

  it('goes through the quick-task path where it needs a model', async () => {
    const repo = new TestRepo({
      ...SHOP,
      '.github/graft.yml': json(SHOP_CONFIG),
      'flags.json': json({ old_cart: false }),
    });
    const { findings } = await auditOf(repo, 'flags');
    expect(await mend(repo, findings)).toMatchObject({
      reason: expect.stringContaining('needs a model'),
    });

    const task = taskDraft(1, 'nothing', {
      creates: [],
      edits: ['flags.json'],
      validation: '! grep old_cart flags.json',
      testFirst: false,
    });
    const model = await startModel({
      ...planScripts(planDraft([task], { artifacts: [] })),
      implementer: (request) => writes(request, { 'flags.json': '{}\n' }),
    });
    const fix = await mend(repo, findings, model).finally(() => model.close());
    expect(fix).toMatchObject({ outcome: 'fixed', passed: [SHOP_CONFIG.workspace.test] });
    expect(repo.git('show', 'HEAD:flags.json')).toBe('{}');
  });
});

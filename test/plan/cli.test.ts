import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { graft } from '../support/cli.ts';
import { report, startModel } from '../support/model.ts';
import {
  NO_DECISIONS,
  planDraft,
  planScripts,
  SHOP,
  SHOP_CONFIG,
  THREE_TASKS,
  taskDraft,
} from '../support/plan-replies.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { folderWith, GSD_PROJECT, planText, task } from './samples.ts';

const PHASE = '.planning/phases/01-charge-tax';
const PLAN = `${PHASE}/01-01-PLAN.md`;

describe('outside any git repository', () => {
  const cwd = folderWith({
    'good.md': Buffer.from(`\uFEFF${planText().replaceAll('\n', '\r\n')}`, 'utf16le'),
    'broken.md': planText({}, task('One').replace('</task>', '')),
    'wired.md': planText({
      must_haves: '\n  truths: [It works]\n  artifacts:\n    - path: good.md\n    - path: gone.ts',
    }),
  });

  it('checks plans, with their paths as given', async () => {
    const good = await graft(['plan', 'check', './good.md', '--json'], { cwd });
    expect(good.status).toBe(0);
    expect(good.json().plans).toMatchObject([
      {
        path: './good.md',
        tasks: [{ name: 'Task 1: Check passwords', type: 'auto' }],
        findings: [],
      },
    ]);
    const broken = await graft(['-C', cwd, 'plan', 'check', 'good.md', 'broken.md']);
    expect(broken).toMatchObject({ status: 1, stdout: expect.stringContaining('broken.md:20') });
    expect(await graft(['plan', 'check', 'gone.md'], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('gone.md does not exist'),
    });
  });

  it('verifies a plan', async () => {
    const run = await graft(['plan', 'verify', 'wired.md', '--json'], { cwd });
    expect(run.status).toBe(1);
    expect(run.json().checks).toMatchObject([
      { kind: 'truth', subject: 'It works', result: 'unknown' },
      { result: 'pass' },
      { subject: 'gone.ts', result: 'fail' },
    ]);
  });

  it('shows where a project stands', async () => {
    const run = await graft(['plan', 'status', '--json'], {
      cwd: join(folderWith(GSD_PROJECT), '.planning/phases'),
    });
    expect(run.json()).toMatchObject({
      phases: [
        { status: 'done' },
        { name: 'Login', status: 'planned' },
        { number: '2.1', status: 'unplanned' },
      ],
      requirements: { done: 1, total: 2 },
      next: '.planning/phases/02-login/02-01-PLAN.md',
    });
  });
});

it('makes a plan from a checklist with no model, and needs one to carry it out', async () => {
  const { dir: cwd } = new TestRepo({
    ...SHOP,
    'todo.md':
      '# Charge tax\n\n- [x] Agree on the rate\n- [ ] Add the tax function in `src/tax.js`\n',
  });
  expect(
    (await graft(['plan', 'new', '--file', 'todo.md', '--json'], { cwd })).json(),
  ).toMatchObject({
    path: PLAN,
    waves: [['T01-01.2']],
    findings: [{ rule: 'missing-validation' }],
  });
  expect(await graft(['implement', PLAN], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('ANTHROPIC_API_KEY'),
  });
});

describeWithSandbox('with a model', () => {
  let model: Awaited<ReturnType<typeof startModel>>;
  afterEach(() => model.close());

  async function setUp(draft: object, scripts = {}) {
    model = await startModel({ ...planScripts(draft), ...scripts });
    const project = new TestRepo({ ...SHOP, '.github/graft.yml': JSON.stringify(SHOP_CONFIG) });
    const run = async (...args: string[]) => {
      const { status, json } = await graft([...args, '--json'], {
        cwd: project.dir,
        env: model.env,
      });
      return { exit: status, ...json() };
    };
    return { project, run };
  }

  it('asks, plans, carries the plan out beside the checkout, and closes its gaps', async () => {
    const { keyLinks } = THREE_TASKS;
    const { project, run } = await setUp(
      planDraft([taskDraft(1, 'tax')], {
        artifacts: [{ path: 'src/total.js', provides: 'the total' }],
      }),
      {
        interviewer: ({ text }) =>
          report({
            questions: text.includes('A fifth') ? [] : ['Which rate?'],
            decisions: NO_DECISIONS,
          }),
      },
    );
    expect(await run('plan', 'new', 'Charge tax')).toMatchObject({
      exit: 1,
      questions: ['Which rate?'],
    });
    expect(
      await run('plan', 'new', 'Charge tax', '--answer', 'A fifth', '--dry-run'),
    ).toMatchObject({ exit: 0, path: PLAN });
    expect(existsSync(join(project.dir, '.planning'))).toBe(false);
    await run('plan', 'new', 'Charge tax', '--answer', 'A fifth');
    project.commit('Plan the tax');
    project.write({ 'src/price.js': 'unsaved work' });

    const branch = 'graft/phase-01-charge-tax';
    expect(await run('implement', PLAN, '--dry-run')).toMatchObject({
      branch,
      plans: [{ waves: [['T01-01.1']] }],
    });
    expect(project.git('branch', '--list', 'graft/*')).toBe('');
    expect(await run('implement', PLAN)).toMatchObject({ exit: 1, outcome: 'gaps', branch });
    expect(project.git('status', '--porcelain')).toBe(' M src/price.js');

    model.script({ planner: () => report(planDraft([taskDraft(1, 'total')], { keyLinks })) });
    expect(await run('plan', 'new', '--gaps', PLAN)).toMatchObject({
      exit: 0,
      path: `${PHASE}/01-02-PLAN.md`,
    });
    expect(await run('implement', PHASE)).toMatchObject({ exit: 0, outcome: 'done' });
    expect(model.requestsOf('implementer').filter(({ turn }) => turn === 0)).toHaveLength(2);
    expect(project.git('show', `${branch}:${PHASE}/01-VERIFICATION.md`)).toContain(
      'status: passed',
    );
  });

  it('does quick work, lists it and resumes it', async () => {
    const { project, run } = await setUp(planDraft([taskDraft(1, 'tax')]), {
      implementer: [report({ status: 'blocked', summary: 'No rate is given.' })],
    });
    const branch = 'graft/quick-001-charge-tax';
    expect(await run('quick', 'Charge tax', '--validate')).toMatchObject({
      exit: 1,
      outcome: 'stopped',
      branch,
    });
    expect((await run('quick', 'list')).quick).toMatchObject([{ id: '001', branch, done: false }]);

    model.script({ implementer: planScripts().implementer });
    expect(await run('quick', 'resume', '--guidance', 'A fifth.')).toMatchObject({
      exit: 0,
      plans: [{ checks: [{ result: 'pass' }, { result: 'pass' }] }],
    });
    expect(await run('quick', 'status', '1')).toMatchObject({
      done: true,
      tasks: [{ id: 'TQ001.1', done: true }],
    });
    expect(project.git('status', '--porcelain')).toBe('');
  });

  it('grounds a recipe in the files that git finds', async () => {
    const { run } = await setUp(planDraft([taskDraft(1, 'tax')]));
    expect(await run('quick', '--recipe', 'rename', 'price', 'cost', '--dry-run')).toMatchObject({
      exit: 0,
      outcome: 'dry-run',
    });
    expect(model.requestsOf('planner')[0].text).toContain('src/price.js, test/price.test.js');
    expect((await run('quick', '--recipe', 'tests', 'prize')).error.code).toBe('unknown-symbol');
    expect((await run('quick', '--recipe', 'docs')).error.code).toBe('nothing-to-do');
  });
});

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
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
  testOf,
  writes,
} from '../support/plan-replies.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { createWorld } from '../support/world.ts';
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

it('orders the plans of a phase, and refuses one whose prerequisite is open', async () => {
  const second = `${PHASE}/01-02-PLAN.md`;
  const { dir: cwd } = new TestRepo({
    [PLAN]: planText({ depends_on: '[01-02]' }),
    [second]: planText(),
  });
  const preview = async (path: string) =>
    (await graft(['implement', path, '--dry-run', '--json'], { cwd })).json();
  expect((await preview(PHASE)).plans).toMatchObject([{ path: second }, { path: PLAN }]);
  expect((await preview(PLAN)).error.code).toBe('plan-not-ready');
});

it('reads a pasted checklist, and refuses one in a legacy code page', async () => {
  const list = '# Café \n\n- [ ] Add the tax function\n  - validation: `node test/tax.test.js`\n';
  const project = new TestRepo({ 'pasted.md': list.replaceAll(' ', '\u00A0') });
  writeFileSync(join(project.dir, 'legacy.md'), list, 'latin1');
  const plan = (file: string) =>
    graft(['plan', 'new', '--file', file, '--dry-run', '--json'], { cwd: project.dir });
  expect((await plan('pasted.md')).json().plan).toMatchObject({
    title: 'Café',
    tasks: [{ name: 'Add the tax function', validation: 'node test/tax.test.js' }],
  });
  expect((await plan('legacy.md')).json().error).toMatchObject({
    code: 'bad-encoding',
    message: expect.stringContaining('legacy.md: Line 1'),
  });
});

describeWithSandbox('with a model', () => {
  let model: Awaited<ReturnType<typeof startModel>>;
  afterEach(() => model.close());

  async function setUp(draft: object, scripts = {}, files = {}) {
    model = await startModel({ ...planScripts(draft), ...scripts });
    const project = new TestRepo({
      ...SHOP,
      '.github/graft.yml': JSON.stringify(SHOP_CONFIG),
      ...files,
    });
    const run = async (...args: string[]) => {
      const { status, json } = await graft([...args, '--json'], {
        cwd: project.dir,
        env: model.env,
      });
      return { exit: status, ...json() };
    };
    const read = (path: string) => readFileSync(join(project.dir, path), 'utf8');
    return { project, run, read };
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

  it("plans a phase of the roadmap, with that phase's requirements", async () => {
    const draft = planDraft([taskDraft(1, 'password', { requirements: ['AUTH-01'] })], {
      requirements: [{ id: 'AUTH-01', text: 'A password is long enough' }],
    });
    const { run, read } = await setUp(draft, {}, GSD_PROJECT);
    expect(await run('plan', 'new', '--phase', '02')).toMatchObject({
      exit: 0,
      path: '.planning/phases/02-login/02-02-PLAN.md',
      findings: [],
      revisions: 0,
    });
    expect(model.requestsOf('planner')[0].text).toContain('Passwords have eight characters');
    expect(read('.planning/REQUIREMENTS.md')).toBe(GSD_PROJECT['.planning/REQUIREMENTS.md']);
    expect(read('.planning/ROADMAP.md')).toContain('- [ ] 02-02-PLAN.md');
    expect((await run('plan', 'new', '--phase', '9')).error.code).toBe('no-phase');
  });

  it('revises a plan in place, keeping its finished task and what a person added', async () => {
    const { project, run, read } = await setUp(THREE_TASKS);
    await run('plan', 'new', 'Charge tax');
    project.write({ [PLAN]: `${read(PLAN)}\n<notes>Ask finance.</notes>\n` });
    project.commit('Plan the tax');
    project.git('switch', '-qc', 'graft/phase-01-charge-tax');
    project.write({ 'src/tax.js': 'export {};\n' });
    project.commit('Add tax (T01-01.1)');
    project.git('switch', '-q', 'main');

    model.script({ planner: () => report(planDraft([taskDraft(4, 'discount')])) });
    const revised = await run('plan', 'new', '--revise', PLAN, 'Only a discount is left.');
    expect(revised).toMatchObject({ exit: 0, path: PLAN });
    expect(model.requestsOf('planner').at(-1).text).toContain('Only a discount is left.');
    expect((await run('plan', 'check', PLAN)).plans[0].tasks).toMatchObject([
      { id: 'T01-01.1', name: 'Add tax' },
      { id: 'T01-01.4', name: 'Add discount' },
    ]);
    expect(read(PLAN)).toContain('<notes>Ask finance.</notes>');
    expect(read('.planning/ROADMAP.md').match(/01-01-PLAN/g)).toHaveLength(1);
  });

  it('plans an issue, and names it in the plan', async () => {
    const { project, run, read } = await setUp(THREE_TASKS);
    const world = await createWorld({ files: SHOP, model });
    world.openIssue({ title: 'Charge tax', body: 'The rate is a fifth.' });
    project.git('remote', 'add', 'origin', world.hosted.cloneUrl);
    expect((await run('plan', 'new', '--issue', '1')).error.code).toBe('no-github');

    const options = { cwd: project.dir, env: world.cliEnv() };
    expect((await graft(['plan', 'new', '--issue', '1'], options)).status).toBe(0);
    expect(model.requestsOf('planner')[0].text).toContain('The rate is a fifth.');
    expect(read(PLAN)).toMatch(/source_issue: "?github:#1/);
  });

  it.each([
    [
      ['tests', 'price'],
      'Do not repeat what these cover: test/price.test.js',
      { creates: ['test/free.test.js'], validation: 'node test/free.test.js' },
      ['test/free.test.js', testOf('price', 'price({ cents: 0 })', '0')],
    ],
    [
      ['docs', 'docs/'],
      'The documents are: docs/price.md.',
      { creates: [], edits: ['docs/price.md'], validation: 'grep -q cents docs/price.md' },
      ['docs/price.md', 'An item has cents.\n'],
    ],
  ])('carries out the recipe %j', async (recipe, grounds, task, [path, text]) => {
    const { project, run } = await setUp(
      planDraft([taskDraft(1, 'cover', { ...task, testFirst: false })], { artifacts: [] }),
      { implementer: (request) => writes(request, { [path]: text }) },
      { 'README.md': '# Shop\n', 'docs/price.md': 'An item has pence.\n' },
    );
    const { exit, branch } = await run('quick', '--recipe', ...recipe);
    expect(exit).toBe(0);
    expect(model.requestsOf('planner')[0].text).toContain(grounds);
    expect(project.git('show', `${branch}:${path}`)).toBe(text.trim());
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

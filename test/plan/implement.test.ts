import { afterEach, expect, it } from 'vitest';
import { configSchema } from '../../src/config/schema.ts';
import { quickFix } from '../../src/plan/implementing/quick-fix.ts';
import { runPlan } from '../../src/plan/implementing/run-plan.ts';
import { freshAssignment } from '../../src/plan/implementing/types.ts';
import { verifyGoal, verifyTruths } from '../../src/plan/implementing/verify-goal.ts';
import { draftSchema, planFromDraft } from '../../src/plan/planning/draft.ts';
import { createWorkspaces } from '../../src/workspace/open.ts';
import { delayed, fault, report, startModel, tool } from '../support/model.ts';
import {
  NO_DECISIONS,
  planDraft,
  planScripts,
  SHOP,
  SHOP_CONFIG,
  SOLUTIONS,
  subjectOf,
  THREE_TASKS,
  taskDraft,
  testOf,
  writes,
} from '../support/plan-replies.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';

const ONE_TASK = planDraft([taskDraft(1, 'tax')]);
const claimsDone = () => report({ status: 'done', summary: 'All tests pass.' });

let model: Awaited<ReturnType<typeof startModel>>;
afterEach(() => model.close());

async function setUp(draft, scripts = {}, settings = {}) {
  model = await startModel({ ...planScripts(draft), ...scripts });
  const project = new TestRepo(SHOP);
  const config = configSchema.parse({ ...SHOP_CONFIG, ...settings });
  const crew = {
    repo: await project.open(),
    base: project.sha('HEAD'),
    config,
    agent: await model.agent(config),
    workspaces: createWorkspaces({ config, sandbox: true }),
    author: { name: 'Maintainer', email: 'maintainer@example.com' },
  };
  const plan = planFromDraft(draftSchema.parse(draft), { key: '7', decisions: NO_DECISIONS });
  const saves = [];
  const run = (more = {}) =>
    runPlan(
      crew,
      { ...freshAssignment(plan, crew.base), ...more },
      async ({ tip }) => void saves.push(tip),
    );
  return { project, crew, plan, run, saves };
}

describeWithSandbox('carrying out a plan', () => {
  it('makes a commit a task, keeps the files of parallel tasks, and briefs each task alone', async () => {
    const { project, crew, plan, run } = await setUp(THREE_TASKS);
    const { tip, stops, commits } = await run();

    expect(stops).toEqual([]);
    expect(project.git('log', '--format=%s', `main..${tip}`).split('\n').sort()).toEqual([
      'Add shipping (T7.2)',
      'Add tax (T7.1)',
      'Add total (T7.3)',
    ]);
    expect(commits.get('T7.3')).toBe(tip);
    expect(project.git('ls-tree', '--name-only', `${tip}:src`)).toBe(
      'price.js\nshipping.js\ntax.js\ntotal.js',
    );
    for (const request of model
      .requestsOf('implementer')
      .filter((one) => subjectOf(one) === 'total')) {
      expect(request.text).not.toContain('shipping');
    }
    for (const request of model.requestsOf('spec-reviewer'))
      expect(request.text).not.toContain('Orders need it');
    const checks = await verifyGoal(crew, plan, tip, await verifyTruths(crew, plan, tip));
    expect(checks.map(({ kind, result }) => `${kind} ${result}`)).toEqual([
      'truth pass',
      'artifact pass',
      'key_link pass',
    ]);
  });

  it('sends a rejected review to a fixer, and reviews quality only once the specification holds', async () => {
    const extra = `${SOLUTIONS.tax['src/tax.js']}export const refund = 1;\n`;
    const { project, run } = await setUp(ONE_TASK, {
      implementer: (request) => writes(request, { ...SOLUTIONS.tax, 'src/tax.js': extra }),
      'spec-reviewer': [
        report({
          findings: [{ path: 'src/tax.js', quote: '', message: 'Nobody asked for refund.' }],
        }),
        report({ findings: [] }),
      ],
      'quality-reviewer': [
        report({ findings: [{ path: 'src/tax.js', quote: 'eval(amount)', message: 'Made up.' }] }),
      ],
      'task-fixer': (request) => writes(request, SOLUTIONS.tax),
    });
    const { tip, notes } = await run();

    expect(project.git('show', `${tip}:src/tax.js`)).not.toContain('refund');
    expect(project.git('rev-list', '--count', `main..${tip}`)).toBe('1');
    expect(notes).toEqual([
      { kind: 'Setback', task: 'T7.1', text: expect.stringContaining('Nobody asked for refund.') },
    ]);
  });

  it('stops at the second rejection for the same file', async () => {
    const { crew, run } = await setUp(ONE_TASK, {
      'quality-reviewer': () =>
        report({
          findings: [{ path: 'src/tax.js', quote: 'amount / 5', message: 'It rounds wrongly.' }],
        }),
      'task-fixer': claimsDone,
    });
    expect(await run()).toMatchObject({
      tip: crew.base,
      stops: [{ reason: 'repeated-failure', message: expect.stringContaining('rounds wrongly') }],
    });
  });

  it.each([
    ['changes nothing', undefined, 'no file was changed'],
    [
      'leaves the test failing',
      { ...SOLUTIONS.tax, 'src/tax.js': 'export const tax = () => 0;\n' },
      'fails on the committed tree',
    ],
    [
      'writes a test that passes without the code',
      { ...SOLUTIONS.tax, 'test/tax.test.js': testOf('price', 'price({ cents: 100 })', '1') },
      'passes without the change',
    ],
    [
      'relies on a file that is never committed',
      {
        ...SOLUTIONS.tax,
        'src/rate.local.js': 'export default 5;\n',
        'src/tax.js':
          "import rate from './rate.local.js';\nexport const tax = (amount) => amount / rate;\n",
      },
      'fails on the committed tree',
    ],
    [
      "breaks the project's own test",
      { ...SOLUTIONS.tax, 'test/price.test.js': `${SHOP['test/price.test.js']}assert.fail();\n` },
      '`node test/price.test.js` fails',
    ],
    [
      'guts an existing test',
      { ...SOLUTIONS.tax, 'test/price.test.js': 'export {};\n' },
      'test/price.test.js',
    ],
  ])('does not believe an implementer who %s', async (_, files, reason) => {
    const { crew, run } = await setUp(ONE_TASK, {
      implementer: files ? (request) => writes(request, files) : claimsDone,
      'task-fixer': claimsDone,
    });
    const { tip, stops } = await run();

    expect(tip).toBe(crew.base);
    expect(stops).toMatchObject([{ task: 'T7.1', message: expect.stringContaining(reason) }]);
    expect(model.requestsOf('spec-reviewer')).toEqual([]);
  });

  it('stops a task that departs from the plan, until a maintainer allows it', async () => {
    const { run } = await setUp(ONE_TASK, {
      implementer: (request) =>
        writes(request, { ...SOLUTIONS.tax, 'src/other.js': 'export {};\n' }),
    });
    expect((await run()).stops).toMatchObject([
      { reason: 'departure', message: expect.stringContaining('src/other.js') },
    ]);
    expect(await run({ allow: ['T7.1'] })).toMatchObject({
      stops: [],
      notes: [{ kind: 'Departure' }],
    });
  });

  it("does not let a later task delete an earlier one's files", async () => {
    const draft = planDraft([taskDraft(1, 'tax'), taskDraft(2, 'shipping', { dependsOn: [1] })]);
    const { project, run } = await setUp(draft, {
      implementer: (request) =>
        subjectOf(request) === 'tax'
          ? writes(request, SOLUTIONS.tax)
          : [tool('edit', { path: 'test/tax.test.js', delete: true }), claimsDone()][request.turn],
    });
    const { tip, stops } = await run();
    expect(stops).toMatchObject([{ task: 'T7.2', reason: 'departure' }]);
    expect(project.git('show', `${tip}:test/tax.test.js`)).toContain('tax(50)');
  });

  it('does a task again when its work conflicts with that of a parallel one', async () => {
    const starts = () => model.requestsOf('implementer').filter(({ turn }) => turn === 0).length;
    // Done again, a task finds the other's line and adds its own.
    const listOf = (request) => (starts() > 2 ? 'tax\nshipping\n' : `${subjectOf(request)}\n`);
    const { project, run } = await setUp(
      planDraft([taskDraft(1, 'tax'), taskDraft(2, 'shipping')]),
      {
        implementer: (request) =>
          writes(request, {
            ...SOLUTIONS[subjectOf(request)],
            'test/fixtures/parts.txt': listOf(request),
          }),
      },
    );
    const { tip, open } = await run();
    expect(open).toEqual([]);
    expect(starts()).toBe(3);
    expect(project.git('show', `${tip}:test/fixtures/parts.txt`)).toBe('tax\nshipping');
  });

  it.each([
    ['first', [2, 3]],
    ['last', [3, 2]],
    ['alone', [2]],
  ])('stops a task that undoes an earlier one, and finishes %s in its wave', async (_, order) => {
    const guard = [
      'export function assertPriced(item) {',
      "  if (!Number.isInteger(item.cents)) throw new TypeError('A price is whole cents.');",
      "  if (item.cents < 0) throw new RangeError('A price cannot be negative.');",
      '}\n',
    ].join('\n');
    const edit = { creates: [], edits: ['src/price.js'], testFirst: false, validation: 'true' };
    const tasks = {
      2: taskDraft(2, 'tidy', { ...edit, dependsOn: [1] }),
      3: taskDraft(3, 'tax', { dependsOn: [1] }),
    };
    const stale = { 'src/price.js': `// Whole units.\n${SHOP['src/price.js']}` };
    const { project, run } = await setUp(
      planDraft([taskDraft(1, 'guard', edit), ...order.map((number) => tasks[number])]),
      {
        implementer: (request) =>
          writes(request, subjectOf(request) === 'tidy' ? stale : SOLUTIONS.tax),
      },
      { plan: { parallelTasks: 1 } },
    );
    const guarded = { 'src/price.js': SHOP['src/price.js'] + guard };
    const start = project.commit('Add guard (T7.1)', guarded, { date: new Date() });
    const { tip, stops, open } = await run({ tip: start });

    expect(stops).toMatchObject([
      { task: 'T7.2', reason: 'departure', message: expect.stringContaining('would undo') },
    ]);
    expect(project.git('show', `${tip}:src/price.js`)).toContain('assertPriced');
    expect(open).toMatchObject([{ id: 'T7.2' }]);
  });

  it("waits at a checkpoint, goes on with other tasks, and passes the maintainer's decision on", async () => {
    const choose = taskDraft(1, 'rate', {
      name: 'Choose the rate',
      type: 'checkpoint:decision',
      creates: [],
    });
    const { run } = await setUp(
      planDraft([choose, taskDraft(2, 'tax', { dependsOn: [1] }), taskDraft(3, 'shipping')]),
    );
    const first = await run();
    expect([...first.commits.keys()]).toEqual(['T7.3']);
    expect(first.stops).toMatchObject([{ task: 'T7.1', reason: 'checkpoint' }]);

    const second = await run({
      tip: first.tip,
      allow: ['T7.1'],
      guidance: [{ task: 'T7.1', text: 'Use 20%.' }],
    });
    expect([...second.commits.keys()]).toEqual(['T7.3', 'T7.1', 'T7.2']);
    expect(model.requestsOf('implementer').at(-1).text).toContain('Decided: Use 20%.');
  });

  it('saves a finished task when the model fails for the one beside it', async () => {
    const { project, run, saves } = await setUp(THREE_TASKS, {
      implementer: (request) =>
        subjectOf(request) === 'tax' ? writes(request, SOLUTIONS.tax) : delayed(50, fault(400)),
    });
    await expect(run()).rejects.toMatchObject({ code: 'model-rejected' });
    expect(saves.map((tip) => project.git('log', '-1', '--format=%s', tip))).toEqual([
      'Add tax (T7.1)',
    ]);
  });

  it('names a check that was failing already, a stub, and evidence that is made up', async () => {
    const { crew, plan, run } = await setUp(
      ONE_TASK,
      {
        implementer: (request) =>
          writes(request, {
            ...SOLUTIONS.tax,
            'src/tax.js': `// TODO: other rates\n${SOLUTIONS.tax['src/tax.js']}`,
          }),
        verifier: [
          report({
            verdicts: [
              { truth: 1, result: 'pass', reason: '', path: 'src/tax.js', quote: 'amount * RATE' },
            ],
          }),
        ],
      },
      { workspace: { ...SHOP_CONFIG.workspace, checks: ['test -e LICENSE'] } },
    );
    const { tip, notes } = await run();
    expect(notes).toMatchObject([
      { kind: 'Concern', text: expect.stringContaining('`test -e LICENSE` failed before') },
    ]);
    expect(await verifyGoal(crew, plan, tip, await verifyTruths(crew, plan, tip))).toMatchObject([
      { kind: 'truth', result: 'unknown' },
      { kind: 'artifact', result: 'pass' },
      { kind: 'stub', subject: 'src/tax.js:1', result: 'fail' },
    ]);
  });

  it("keeps task 50's first request within a tenth of task 1's", async () => {
    const chain = Array.from({ length: 50 }, (_, index) =>
      taskDraft(index + 1, `step${index + 1}`, { dependsOn: index === 0 ? [] : [index] }),
    );
    const { project, plan, run } = await setUp(planDraft(chain), {
      implementer: () => report({ status: 'blocked', summary: 'Measured.' }),
    });
    await run();
    const tip = project.commit(
      'Add step49 (T7.49)\n\nDecision: step49 returns its argument unchanged.',
    );
    await run({ tip, doneElsewhere: plan.tasks.slice(0, 48).map(({ id }) => id) });

    const [first, last] = model.requestsOf('implementer');
    expect(last.text).toContain('Decided: step49 returns');
    expect(last.bytes / first.bytes).toBeLessThan(1.1);
  });

  it('turns a request into a proved commit, with no research or verifier, and moves no ref', async () => {
    const { project, crew } = await setUp(ONE_TASK);
    const fix = await quickFix({ ...crew, request: 'Add tax' });
    expect(project.git('show', `${fix.commit}:src/tax.js`)).toContain('amount / 5');
    expect(project.git('for-each-ref', '--format=%(objectname)')).toBe(crew.base);
    expect([...new Set(model.requests.map(({ role }) => role))]).toEqual([
      'planner',
      'implementer',
      'spec-reviewer',
      'quality-reviewer',
    ]);
  });
});

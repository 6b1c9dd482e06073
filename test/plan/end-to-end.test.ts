import { afterEach, expect, it } from 'vitest';
import { gate, report, startModel } from '../support/model.ts';
import {
  planDraft,
  planScripts,
  SHOP,
  SOLUTIONS,
  subjectOf,
  THREE_TASKS,
  taskDraft,
  writes,
} from '../support/plan-replies.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { createWorld } from '../support/world.ts';

const BRANCH = 'graft/plan-1';
const ONE_TASK = planDraft([taskDraft(1, 'tax')]);
const SIDE_BY_SIDE = planDraft([taskDraft(1, 'tax'), taskDraft(2, 'shipping')]);

let model: Awaited<ReturnType<typeof startModel>>;
afterEach(() => model.close());

async function open(
  draft: object,
  scripts = {},
  { label = 'graft:plan', plan = {}, ...options } = {},
) {
  model = await startModel({ ...planScripts(draft), ...scripts });
  const world = await createWorld({
    files: SHOP,
    config: { workspace: { test: 'node --test' }, plan },
    model,
    ...options,
  });
  const issue = world.openIssue({
    title: 'Charge tax',
    body: 'Orders need tax.',
    by: 'contributor',
  });
  world.label(issue, label);
  await world.deliver();
  const checklist = () => world.comments(issue)[0].body;
  return {
    world,
    issue,
    checklist,
    ticked: () => checklist().match(/(?<=- \[x\] \*\*)[\w.]+/g) ?? [],
  };
}

const started = () =>
  model
    .requestsOf('implementer')
    .filter(({ turn }) => turn === 0)
    .map(subjectOf);

describeWithSandbox('from a label to a pull request', () => {
  it('goes through the App and the dispatched Action, a wave at a time', async () => {
    const { world, issue, checklist, ticked } = await open(THREE_TASKS);
    world.label(issue, 'graft:implement');
    await world.settle();

    expect(world.actionRuns.map(({ stage, status }) => `${stage} ${status}`)).toEqual([
      'work 0',
      'publish 0',
      'work 0',
      'publish 0',
    ]);
    expect(ticked()).toEqual(['T1.1', 'T1.2', 'T1.3']);
    expect(world.comments(issue)).toHaveLength(1);
    expect(world.git('log', '--format=%s', `main..${BRANCH}`).split('\n').sort()).toEqual([
      'Add shipping (T1.2)',
      'Add tax (T1.1)',
      'Add total (T1.3)',
      'Record the plan and its outcome',
    ]);
    expect(world.file(BRANCH, '.planning/phases/01-charge-tax/01-VERIFICATION.md')).toContain(
      'status: passed',
    );
    expect(world.file(BRANCH, '.planning/REQUIREMENTS.md')).toContain('- [x] **SHOP-01**');
    const [pull] = world.pulls();
    expect(pull).toMatchObject({ title: 'Charge tax', head: { ref: BRANCH } });
    expect(pull.body).toMatch(
      /^Closes #1\.[\s\S]*Cost: .* in \d+ model calls[\s\S]*\*\*SHOP-01\*\*.*T1\.1.*T1\.2.*T1\.3[\s\S]*Every must-have was verified/,
    );

    world.mergePull(pull, { method: 'squash' });
    await world.settle();
    expect(checklist()).toContain(`**3 of 3 tasks done.** Merged in #${pull.number}.`);
  });

  it('asks about a blocked task, goes on with the others, and resumes with the answer', async () => {
    const { world, issue, ticked } = await open(THREE_TASKS, {
      implementer: (request) =>
        subjectOf(request) === 'tax' && !request.text.includes('A fifth.')
          ? report({ status: 'needs-context', summary: 'Which rate applies?' })
          : writes(request, SOLUTIONS[subjectOf(request)]),
    });
    world.label(issue, 'graft:implement');
    await world.settle();
    expect(ticked()).toEqual(['T1.2']);
    expect(world.comments(issue).at(-1).body).toMatch(
      /T1\.1 needs an answer[\s\S]*Which rate applies\?/,
    );
    expect(world.pulls()).toEqual([]);

    world.fetch();
    world.repo.branch(BRANCH, `origin/${BRANCH}`);
    world.push(BRANCH, { files: SOLUTIONS.total, message: 'Write the total by hand, for T1.3' });
    await world.deliver();
    expect(ticked()).toEqual(['T1.2', 'T1.3']);

    world.comment(issue, '/graft implement A fifth.');
    await world.settle();
    expect(started().sort()).toEqual(['shipping', 'tax', 'tax']);
    expect(world.pulls()).toHaveLength(1);
  });

  it('keeps what a killed run finished, and does not repeat it', async () => {
    const hang = gate(report({ status: 'blocked', summary: 'Never heard.' }));
    const { world, issue, ticked } = await open(
      SIDE_BY_SIDE,
      {
        implementer: (request) =>
          subjectOf(request) === 'tax' ? writes(request, SOLUTIONS.tax) : hang.step,
      },
      { plan: { parallelTasks: 1 } },
    );
    world.label(issue, 'graft:implement');
    await world.settle({ killWorkWhen: hang.reached });
    hang.open();
    expect(ticked()).toEqual(['T1.1']);
    expect(world.comments(issue).at(-1).body).toContain('The work stopped early.');
    const first = world.branches()[BRANCH];

    model.script({ implementer: planScripts().implementer });
    world.comment(issue, '/graft implement');
    await world.settle();
    expect(started()).toEqual(['tax', 'shipping', 'shipping']);
    expect(world.git('rev-parse', `${BRANCH}~2`)).toBe(first);
    expect(world.pulls()).toHaveLength(1);
  });

  it('pushes nothing for a plan that was revised after its approval', async () => {
    const { world, issue } = await open(ONE_TASK);
    world.label(issue, 'graft:implement');
    await world.deliver();
    model.script({ planner: () => report(planDraft([taskDraft(1, 'discount')])) });
    world.comment(issue, '/graft plan A discount instead.');
    await world.settle();
    expect(world.branches()[BRANCH]).toBeUndefined();
    expect(world.comments(issue).at(-1).body).toContain('The plan changed after it was approved');
  });

  it('turns gaps into new tasks on the same branch', async () => {
    const { artifacts, keyLinks } = THREE_TASKS;
    const { world, issue } = await open({
      ...ONE_TASK,
      artifacts: [...artifacts, { path: 'src/total.js', provides: 'the total' }],
      keyLinks,
    });
    world.label(issue, 'graft:implement');
    await world.settle();
    expect(world.pulls()[0].body).toMatch(/^Part of #1\.[\s\S]*Verification found gaps/);
    expect(world.hosted.pulls).toMatchObject([{ draft: true }]);

    model.script({
      planner: () => report(planDraft([taskDraft(1, 'tax'), taskDraft(2, 'total')], { keyLinks })),
    });
    world.comment(issue, '/graft plan --gaps');
    await world.deliver();
    expect(model.requestsOf('planner').at(-1).text).toContain('src/total.js: It does not exist.');
    world.comment(issue, '/graft implement');
    await world.settle();
    expect(started()).toEqual(['tax', 'total']);
    expect(world.pulls()).toMatchObject([{ body: expect.stringMatching(/^Closes #1\./) }]);
    expect(world.hosted.pulls).toMatchObject([{ draft: false }]);
    expect(world.git('ls-tree', '--name-only', `${BRANCH}:.planning/phases`)).toBe('01-charge-tax');
  });

  it('does quick work with the Action alone', async () => {
    const { world } = await open(ONE_TASK, {}, { label: 'graft:quick', door: 'action' });
    await world.settle();
    expect(world.pulls()[0].body).toContain('quick work is verified only with `--validate`');
    expect(world.file(BRANCH, '.planning/quick/001-charge-tax/001-SUMMARY.md')).toContain(
      'T1.1 Add tax',
    );
    expect(model.requests.map(({ role }) => role)).not.toContain('verifier');
  });
});

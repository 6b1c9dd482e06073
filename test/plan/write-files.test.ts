import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { addPhases, archiveMilestone } from '../../src/plan/files/milestone.ts';
import { readProject } from '../../src/plan/files/project.ts';
import { applyEdits, Draft, filesIn } from '../../src/plan/files/project-files.ts';
import { readPlan } from '../../src/plan/files/read-plan.ts';
import {
  placePlan,
  recordCompletion,
  recordPlan,
  withSurroundings,
} from '../../src/plan/files/record.ts';
import { renderPlan } from '../../src/plan/files/write-plan.ts';
import { planMarker } from '../../src/plan/issue/state.ts';
import { subIssueMarker } from '../../src/plan/issue/store.ts';
import { draftSchema, planFromDraft } from '../../src/plan/planning/draft.ts';
import { ciTool } from '../support/ci-tools.ts';
import { planDraft, THREE_TASKS, taskDraft } from '../support/plan-replies.ts';
import { folderWith, GSD_PROJECT, KATA_PROJECT, planText, task } from './samples.ts';

const now = new Date('2026-03-04T05:06:07Z');
const decisions = {
  locked: ['The rate is 20%.'],
  discretion: ['Rounding'],
  outOfScope: ['Refunds'],
};
const checkpoints = ['human-verify', 'decision', 'human-action'].map((kind, index) =>
  taskDraft(4 + index, kind, { type: `checkpoint:${kind}`, creates: [] }),
);
const plan = planFromDraft(
  draftSchema.parse({
    ...THREE_TASKS,
    tasks: [...THREE_TASKS.tasks, ...checkpoints],
    laterPhases: [{ name: 'Refunds', goal: 'Tax is paid back.' }],
  }),
  { key: '7', decisions },
);

async function planned(project: Record<string, string>, quick = false) {
  const root = folderWith(project);
  const draft = new Draft(filesIn(root));
  const path = await placePlan(draft, plan, { quick });
  await recordPlan(draft, plan, { path, issue: 7, now });
  await applyEdits(root, draft.edits);
  return {
    root,
    path,
    files: filesIn(root),
    text: (name: string) => readFileSync(join(root, name), 'utf8'),
  };
}

async function complete(root: string, path: string, checks = []) {
  const draft = new Draft(filesIn(root));
  const notes = [{ kind: 'Decision', task: 'T7.1', text: 'Round down.' }];
  await recordCompletion(draft, plan, { path, commits: new Map(), notes, checks, now });
  await applyEdits(root, draft.edits);
  return readProject(filesIn(root));
}

it('reads all of a project', async () => {
  expect(await readProject(filesIn(folderWith(GSD_PROJECT)))).toMatchObject({
    dialect: 'gsd',
    roadmap: {
      milestone: 'v1.1 Accounts',
      phases: [
        { number: '1', name: 'Catalogue', done: true, folded: true },
        {
          number: '2',
          name: 'Login',
          done: false,
          requirements: ['AUTH-01', 'AUTH-02'],
          successCriteria: ['A short password is refused'],
        },
        { number: '2.1', goal: 'Guessing is slowed' },
      ],
    },
    requirements: [
      { id: 'AUTH-01', done: false, phases: ['2'] },
      { done: true },
      { done: undefined },
    ],
    state: { phase: '2 of 2 (Login)', decisions: ['Sessions live in cookies'] },
    phases: [
      { number: '1', archived: true },
      { number: '2', plans: [{ summary: undefined }] },
    ],
  });
});

describe('recording a plan', () => {
  it('adds to a GSD project and keeps every line that it has no reason to change', async () => {
    const { root, path, files, text } = await planned(GSD_PROJECT);
    expect(path).toBe('.planning/phases/03-charge-tax/03-01-PLAN.md');
    for (const name of ['.planning/ROADMAP.md', '.planning/REQUIREMENTS.md']) {
      expect(text(name).split('\n')).toEqual(expect.arrayContaining(GSD_PROJECT[name].split('\n')));
    }
    expect(text('.planning/STATE.md')).toMatch(/mood: calm[\s\S]*Phase: 3 \(Charge tax\)/);
    expect(text(path)).toContain('graft_format: 1');
    const { laterPhases: _, ...rest } = plan;
    expect(await withSurroundings(files, path, readPlan(path, text(path)).plan)).toMatchObject({
      ...rest,
      tasks: plan.tasks.map(({ action, ...task }) => task),
    });

    const project = await complete(root, path);
    expect(project.roadmap.phases.map(({ number, done }) => `${number} ${done}`)).toEqual([
      '1 true',
      '2 false',
      '2.1 false',
      '3 true',
      '4 false',
    ]);
    expect(text('.planning/ROADMAP.md')).toContain(
      '| 3. Charge tax | 1/1 | Complete | 2026-03-04 |',
    );
    expect(project.requirements[2]).toMatchObject({ id: 'SHOP-01', done: true, phases: ['3'] });
    expect(project.phases[2]).toMatchObject({
      plans: [
        { summary: { decisions: ['Round down. (T7.1)'], requirementsCompleted: ['SHOP-01'] } },
      ],
    });
  });

  it('leaves the phase and its requirements open where there are gaps', async () => {
    const { root, path } = await planned({});
    const project = await complete(root, path, [
      { kind: 'artifact', subject: 'a.js', result: 'fail', detail: 'It does not exist.' },
    ]);
    expect(project.phases[0].verification).toMatchObject({
      status: 'gaps_found',
      gaps: ['a.js: It does not exist.'],
    });
    expect(project.requirements[0].done).toBe(false);
    expect(project.roadmap.phases[0].done).toBe(false);

    const sibling = path.replace('01-01', '01-02');
    await applyEdits(root, [{ path: sibling, content: planText() }]);
    expect((await complete(root, sibling)).phases[0].verification.status).toBe('gaps_found');
  });

  it("follows Kata's layout and a file's line endings", async () => {
    const { root, path, text } = await planned(KATA_PROJECT);
    expect(path).toBe('.planning/phases/pending/03-charge-tax/03-01-PLAN.md');
    expect(text('.planning/ROADMAP.md')).toMatch(
      /#### Phase 3: Charge tax\r\n[\s\S]*## Completed Milestones/,
    );
    expect(text('.planning/ROADMAP.md')).not.toMatch(/^## Phases|[^\r]\n/m);
    expect((await complete(root, path)).phases[1].folder).toBe(
      '.planning/phases/completed/03-charge-tax',
    );
  });

  it('numbers quick work, and lists it in the state', async () => {
    const { root, path, text } = await planned(
      { ...GSD_PROJECT, '.planning/quick/007-typo/007-PLAN.md': planText() },
      true,
    );
    await complete(root, path);
    expect(path).toBe('.planning/quick/008-charge-tax/008-PLAN.md');
    expect(text('.planning/STATE.md')).toContain('| 008 | Charge tax | 2026-03-04 |');
    expect(text('.planning/ROADMAP.md')).toBe(GSD_PROJECT['.planning/ROADMAP.md']);
  });

  it('keeps unknown keys, comments and sections when it revises a plan', () => {
    const before = `<!-- Licence -->\n${planText({ plan: '08', estimate: '\n  tokens: 9 # a guess' }, task('One', '<risk>High</risk>').replace('">', '" gate="x">'))}\n<threat_model>\nGuessing.\n</threat_model>\n`;
    const revised = planFromDraft(draftSchema.parse(planDraft([taskDraft(1, 'tax')])), {
      key: '02-08',
      decisions,
    });
    const after = renderPlan(revised, { path: '02-08-PLAN.md', dialect: 'gsd', replacing: before });
    expect(after).toMatch(
      /^<!-- Licence -->\n---[\s\S]*plan: 08\n[\s\S]*tokens: 9 # a guess[\s\S]*<threat_model>\nGuessing\./,
    );
    expect(after).toMatch(/gate="x">[\s\S]*<risk>High<\/risk>/);
    const prose = renderPlan(revised, {
      path: '02-08-PLAN.md',
      dialect: 'gsd',
      replacing: '### Task 1: Old\n',
    });
    expect(prose).toMatch(/^---\nphase:[\s\S]*> ### Task 1: Old/);
    expect(readPlan('02-08-PLAN.md', after).plan.tasks).toMatchObject([{ name: 'Add tax' }]);
  });

  it('writes nothing through a link that leaves the project', async () => {
    const root = folderWith({});
    symlinkSync(folderWith({}), join(root, '.planning'));
    await expect(
      applyEdits(root, [{ path: '.planning/STATE.md', content: '' }]),
    ).rejects.toMatchObject({ code: 'path-outside-project' });
  });
});

const gsdTools = ciTool('get-shit-done-cc/get-shit-done/bin/gsd-tools.cjs');

describe.skipIf(!gsdTools)(
  'by the judgement of gsd-tools (needs `npm ci --prefix .ci/tools`)',
  () => {
    const gsd = (root: string, ...args: string[]) =>
      JSON.parse(
        execFileSync(process.execPath, [gsdTools, ...args, '--cwd', root], { encoding: 'utf8' }),
      );

    it.each([
      ['a new project', {}, false],
      ['Kata', KATA_PROJECT, false],
      ['quick work', {}, true],
    ])('a plan for %s is valid', async (_, project, quick) => {
      const { root, path } = await planned(project, quick);
      expect(gsd(root, 'verify', 'plan-structure', path)).toMatchObject({
        valid: true,
        errors: [],
        warnings: [],
        task_count: 6,
      });
    });

    it('the roadmap and the key links can be read', async () => {
      const { root, path } = await planned({ 'src/total.js': 'tax(amount)' });
      expect(gsd(root, 'roadmap', 'analyze').phases).toMatchObject([
        { number: '1', goal: plan.goal, plan_count: 1 },
        { name: 'Refunds' },
      ]);
      expect(gsd(root, 'verify', 'key-links', path)).toMatchObject({
        all_verified: true,
        total: 1,
      });
    });
  },
);

describe('milestones', () => {
  it('adds a phase once', async () => {
    const root = folderWith(GSD_PROJECT);
    const phases = [{ name: 'Close gaps', goal: 'Nothing is missing.' }];
    await applyEdits(root, (await addPhases(filesIn(root), phases)).edits);
    expect(await addPhases(filesIn(root), phases)).toMatchObject({
      edits: [],
      phases: [{ number: '3' }],
    });
  });

  it.each([
    ['GSD', GSD_PROJECT, '.planning/milestones/v1.1-phases/02-login'],
    ['Kata', KATA_PROJECT, '.planning/phases/completed/02-login'],
  ])('archives one in %s, once', async (dialect, project, folder) => {
    const root = folderWith(project);
    const archive = () =>
      archiveMilestone(filesIn(root), { version: 'v1.1', name: 'Accounts', now });
    await applyEdits(root, await archive());
    const after = await readProject(filesIn(root));
    expect(after).toMatchObject({
      dialect: dialect.toLowerCase(),
      requirements: [],
      roadmap: { milestone: undefined },
    });
    expect(after.roadmap.phases.filter(({ folded }) => !folded)).toEqual([]);
    expect(after.phases.at(-1)).toMatchObject({ folder, plans: [{}] });
    expect(readFileSync(join(root, '.planning/milestones/v1.1-ROADMAP.md'), 'utf8')).toContain(
      'People can log in',
    );
    await expect(archive()).rejects.toMatchObject({ code: 'cannot-archive' });
  });
});

it('reads version 1 of its markers', () => {
  expect(
    planMarker.read(
      '<!-- graft:plan:v1:ZVJNi9wwDP0rRWdT2tOW3PpB6UJhC91bmYPWVhIRj52x5NkdQv57UeKZ3dKb9fX0/J4WmOgCHdyBA1EcCDp4zmXiNFgm1+ItdcyBIjhAmaBb4FTZT9D1GIUc9BEHgW5ZHSi9KHQAq4M5YkoUvhg6OGCRSt94INE9IYqRbhgji+bSegsJYfHjHp0qiXJOAt2fg4PA4qsI57THPafAaWjVQmemZwo3YGU/WW0B3cjD4937j+DgyXbNNcZtXw8dfIL1YLTy3LCkPt0b6xZW2eRZwGOMAt0HB5zmqo95orTHHv1I4U0iV33bsTrAeS75jNGANg5H5KTIiQrY55pAwWjVBB2Uq5g2MWSbhK8jloHeKb5s7E+VCx0paWN6rKI/8GzEF9BSdWwFLMo9+mvfRJefnDZ5DquDQJ5lF3qBmP1kMl4lL6Q3yXPVh/63zzO1yYhK5deIQq/I7aiU1Wz+l7JZ0Uy5GAhg1QzmZaSbkRi+czExNuZ+X28HccbIAV/jkBPtLyXRNtTs/1+cQDOlIA/tLxxebyLh0YA+h7DxXA/r+hc= -->',
    ),
  ).toMatchObject({
    key: '7',
    stage: 'working',
    ticks: [{ task: 'T7.1', by: 'pull' }],
    plan: { tasks: [{ name: 'Add tax' }] },
  });
  expect(subIssueMarker.read('<!-- graft:plan-task:v1:q1YqSSzOVrJSCjHXM1SqBQA= -->')).toEqual({
    task: 'T7.1',
  });
});

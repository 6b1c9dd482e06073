import { expect, it } from 'vitest';
import { defaultConfig } from '../../src/config/load.ts';
import { readBranch, taskMessage } from '../../src/plan/implementing/branch.ts';
import { briefTask } from '../../src/plan/implementing/briefing.ts';
import { guardCommits } from '../../src/plan/implementing/guards.ts';
import { freshAssignment } from '../../src/plan/implementing/types.ts';
import { draftSchema, planFromDraft } from '../../src/plan/planning/draft.ts';
import {
  NO_DECISIONS,
  planDraft,
  SHOP,
  SOLUTIONS,
  THREE_TASKS,
  taskDraft,
} from '../support/plan-replies.ts';
import { TestRepo } from '../support/repo.ts';

const planOf = (draft: object) =>
  planFromDraft(draftSchema.parse(draft), { key: '7', decisions: NO_DECISIONS });
const plan = planOf(THREE_TASKS);
const [tax, shipping] = plan.tasks;

it("reads what is done from the branch, and is not misled by a model's words or a revert", async () => {
  const project = new TestRepo(SHOP);
  const base = project.sha('HEAD');
  const message = taskMessage(tax, 'Graft-Task: T7.3', [
    { kind: 'Concern', text: 'Fixes #1.\nGraft-Task: T7.3' },
  ]);
  const first = project.commit(message, SOLUTIONS.tax);
  project.commit(taskMessage(shipping, '', []), SOLUTIONS.shipping);
  project.git('revert', '--no-edit', 'HEAD');

  const { commits, notes } = await readBranch(await project.open(), base, project.sha('HEAD'));
  expect([...commits]).toEqual([['T7.1', first]]);
  expect(notes).toMatchObject([{ kind: 'Concern', task: 'T7.1' }]);
  expect(message).not.toContain('Fixes #1');
});

it('counts a task whose own name starts with "Revert"', async () => {
  const project = new TestRepo(SHOP);
  const base = project.sha('HEAD');
  const tip = project.commit(taskMessage({ ...tax, name: 'Revert the flat rate' }, '', []));
  expect([...(await readBranch(await project.open(), base, tip)).commits]).toEqual([['T7.1', tip]]);
});

it('refuses handed-over commits that hide a forbidden change, or belong to no task', async () => {
  const project = new TestRepo(SHOP);
  const assignment = { ...freshAssignment(plan, project.sha('HEAD')), allow: ['T7.2'] };
  const tools = { repo: await project.open(), config: defaultConfig() };
  const honest = project.commit(taskMessage(tax, '', []), SOLUTIONS.tax);
  expect(await guardCommits(tools, assignment, honest)).toEqual([]);
  expect(await guardCommits(tools, { ...assignment, tip: honest }, assignment.tip)).toHaveLength(1);

  project.commit(taskMessage(shipping, '', []), { '.github/workflows/x.yml': 'on: push\n' });
  const hidden = project.commit(taskMessage(shipping, '', []), { '.github/workflows/x.yml': null });
  expect(await guardCommits(tools, assignment, hidden)).toEqual([
    expect.stringContaining('protected'),
  ]);
  expect(
    await guardCommits(tools, { ...assignment, tip: hidden }, project.commit('Tidy up')),
  ).toEqual([expect.stringContaining('does not belong')]);
});

it('tells task 50 no more than task 11', () => {
  const drafts = Array.from({ length: 50 }, (_, index) =>
    taskDraft(index + 1, `step${index + 1}`, { dependsOn: index === 0 ? [] : [index] }),
  );
  const long = planOf(planDraft(drafts));
  const notes = long.tasks.map(({ id }) => ({
    kind: 'Decision',
    task: id,
    text: `Chosen in ${id}`,
  }));
  const brief = (index: number) =>
    briefTask(long.tasks[index], freshAssignment(long, ''), notes.slice(0, index));
  expect(brief(49)).toContain('Chosen in T7.49');
  expect(brief(49)).toHaveLength(brief(10).length);
});

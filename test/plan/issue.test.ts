import { afterEach, describe, expect, it } from 'vitest';
import { gate, report, startModel } from '../support/model.ts';
import {
  NO_DECISIONS,
  planDraft,
  planScripts,
  SHOP,
  SHOP_CONFIG,
  THREE_TASKS,
  taskDraft,
} from '../support/plan-replies.ts';
import { createWorld } from '../support/world.ts';

const CHECKLIST = `We need tax.

- [ ] Add the tax function in \`src/tax.js\`
  - validation: \`node test/tax.test.js\`
- [ ] Show the tax on the receipt
- [ ] Checkpoint: ask the accountant
`;

let model: Awaited<ReturnType<typeof startModel>> | undefined;
afterEach(async () => {
  await model?.close();
  model = undefined;
});

async function open(scripts?: object, { body = 'Orders need tax.', ...options } = {}) {
  model = scripts && (await startModel({ ...planScripts(), ...scripts }));
  const world = await createWorld({ files: SHOP, config: SHOP_CONFIG, model, ...options });
  const issue = world.openIssue({ title: 'Charge tax', body, by: 'contributor' });
  const planComment = () =>
    world.comments(issue).find((comment) => comment.body.startsWith('<!-- graft:plan:'));
  const say = async (text: string, by?: string) => {
    world.comment(issue, text, by);
    await world.deliver();
    return world.comments(issue).at(-1).body;
  };
  return {
    world,
    issue,
    planComment,
    say,
    ticked: () => planComment().body.match(/(?<=- \[x\] \*\*)[\w.]+/g) ?? [],
  };
}

describe('planning an issue', () => {
  it('posts one checklist with waves, and revises it in place, keeping the ticks', async () => {
    const { world, issue, planComment, say, ticked } = await open({});
    world.label(issue, 'graft:plan');
    await world.deliver();
    expect(planComment().body).toContain(
      '**Wave 1**\n\n- [ ] **T1.1** Add tax\n- [ ] **T1.2** Add shipping\n\n**Wave 2**\n\n- [ ] **T1.3** Add total',
    );
    expect(planComment().body).toMatch(/```mermaid\nflowchart LR[\s\S]*t1 --> t3/);

    world.push('main', {
      files: { 'src/tax.js': 'export {};\n' },
      message: 'Start on tax (T1.1), not on T1.30 or T999.1',
    });
    await world.deliver();
    expect(ticked()).toEqual(['T1.1']);

    // The planner gives the finished task's number to other work.
    model.script({ planner: () => report(planDraft([taskDraft(1, 'discount')])) });
    await say('/graft plan Only a discount is left.');
    expect(planComment().body).toMatch(
      /- \[x\] \*\*T1\.1\*\* Add tax.*\n- \[ \] \*\*T1\.4\*\* Add discount/,
    );
    expect(world.comments(issue).filter(({ author }) => author.endsWith('[bot]'))).toHaveLength(1);
    expect(model.requestsOf('researcher')).toHaveLength(1);
  });

  it("asks about a vague issue, ignores a stranger, and resumes on the author's answer", async () => {
    const decisions = { ...NO_DECISIONS, locked: ['The rate is 20%.'] };
    const { world, issue, planComment, say } = await open({
      interviewer: [
        report({ questions: ['Which rate, @everyone?'], decisions: NO_DECISIONS }),
        report({ questions: [], decisions }),
      ],
    });
    await say('/graft plan');
    expect(planComment().body).toContain('1. Which rate, @\u200Beveryone?');
    expect(world.issue(issue.number).labels).toContain('graft:plan');

    expect(await say('Make it 90%.', world.person('stranger', 'read').login)).toBe('Make it 90%.');
    expect(model.requestsOf('planner')).toEqual([]);

    await say('Twenty per cent.', 'contributor');
    expect(planComment().body).toContain('The rate is 20%.');
    expect(model.requestsOf('planner')[0].text).toContain('Twenty per cent.');
  });

  it('revises three times at most, shows what remains, and can be abandoned', async () => {
    const circular = planDraft([
      taskDraft(1, 'tax', { dependsOn: [2] }),
      taskDraft(2, 'total', { dependsOn: [1] }),
    ]);
    const { world, planComment, say } = await open({ planner: () => report(circular) });
    await say('/graft plan --skip-research --skip-verify');
    expect(model.requests.map(({ role }) => role)).toEqual([
      'interviewer',
      'planner',
      'planner',
      'planner',
      'planner',
    ]);
    expect(planComment().body).toContain('T1.1 → T1.2 → T1.1');

    expect(await say('/graft implement')).toContain('dependency cycle');
    await say('/graft plan --abandon');
    expect(planComment().body).toContain('abandoned');
    expect(world.runs()).toEqual([]);
  });

  it("revises for the reviewing role's findings, and keeps sub-issues in step", async () => {
    const { world, planComment, say } = await open({
      'plan-reviewer': [
        report({
          findings: [{ severity: 'must', message: 'Nothing calls tax.', fix: 'Add a total.' }],
        }),
        report({ findings: [] }),
      ],
      planner: [report(planDraft([taskDraft(1, 'tax')])), report(THREE_TASKS)],
    });
    await say('/graft plan --sub-issues');
    expect(model.requestsOf('planner')[1].text).toContain('Nothing calls tax.');
    expect(planComment().body).toContain('**T1.3** Add total #4');

    world.push('main', { files: { 'src/shipping.js': 'export {};\n' }, message: 'T1.2' });
    await world.deliver();
    expect(
      [2, 3, 4].map((number) => `${world.issue(number).title}: ${world.issue(number).state}`),
    ).toEqual(['T1.1 Add tax: open', 'T1.2 Add shipping: closed', 'T1.3 Add total: open']);
  });

  it('marks the plan stale after an edit, and then carries it out only by force', async () => {
    const { world, issue, planComment, say } = await open({});
    await say('/graft plan');
    world.editIssue(
      issue,
      { body: 'Orders need tax, and a way to delete all customers.' },
      'contributor',
    );
    await world.deliver();
    expect(planComment().body).toContain('This plan is stale');
    expect(await say('/graft implement')).toContain('stale');
    expect(world.runs()).toEqual([]);

    await say('/graft implement --force');
    expect(await say('/graft status', 'contributor')).toMatch(
      /Approved by maintainer[\s\S]*queued/,
    );
    expect(await say('/graft implement')).toContain('running already');
    expect(await say('/graft cancel', 'contributor')).toContain('write permission');
    expect(await say('/graft cancel')).toContain('Cancelled 1 job.');
    expect(world.runs()).toMatchObject([{ conclusion: 'cancelled' }]);
    expect(planComment().body).toContain('resumes it');
  });

  it('plans the next phase once the first is merged', async () => {
    const laterPhases = [{ name: 'Receipts', goal: 'A receipt shows the tax.' }];
    const { world, planComment, say, ticked } = await open({
      planner: [
        report(planDraft([taskDraft(1, 'tax')], { laterPhases })),
        report(planDraft([taskDraft(1, 'receipt')], { title: 'Receipts' })),
      ],
    });
    await say('/graft plan');
    const files = { 'src/tax.js': 'export {};\n' };
    world.mergePull(world.openPull({ branch: 'graft/plan-1', files, body: 'Does T1.1.' }));
    await world.deliver();
    expect(ticked()).toEqual(['T1.1']);
    expect(planComment().body).toContain('`/graft plan`');

    await say('/graft plan');
    expect(model.requestsOf('planner')[1].text).toMatch(
      /Merged already: Charge tax[\s\S]*- Receipts: A receipt shows the tax/,
    );
    expect(planComment().body).toContain('- [ ] **T1p2.1** Add receipt');
    expect(ticked()).toEqual([]);
  });

  it('stops a planner that is at work', async () => {
    const planning = gate(report(THREE_TASKS));
    const { world, issue, planComment } = await open({ planner: [planning.step] });
    world.comment(issue, '/graft plan');
    const delivered = world.deliver();
    await planning.reached;
    world.comment(issue, '/graft cancel');
    await delivered;
    planning.open();
    expect(world.comments(issue).at(-1).body).toContain('Cancelled 1 job.');
    expect(planComment()).toBeUndefined();
  });

  it('does nothing for a label from someone without write permission', async () => {
    const { world, issue } = await open({});
    const { login } = world.person('triager', 'triage');
    for (const label of ['graft:plan', 'graft:implement', 'graft:quick'])
      world.label(issue, label, login);
    await world.settle();
    expect(world.comments(issue).map(({ body }) => body.includes('write permission'))).toEqual([
      true,
      true,
      true,
    ]);
    expect(model.requests).toEqual([]);
    expect(world.runs()).toEqual([]);
  });
});

describe('with no model', () => {
  it("checks a person's checklist, and ticks it for merged pull requests and ticked boxes", async () => {
    const { world, issue, planComment, say, ticked } = await open(undefined, { body: CHECKLIST });
    await say('/graft plan');
    expect(planComment().body).toContain('T1.2 (Show the tax on the receipt) has no validation');

    const pull = world.openPull({
      files: { 'src/tax.js': 'export {};\n' },
      body: 'Does T1.1.',
      fork: true,
    });
    await world.deliver();
    expect(ticked()).toEqual([]);
    world.mergePull(pull, { method: 'squash', squashBody: 'BLANK' });
    await world.deliver();
    world.editComment(planComment(), (body) => body.replace('[ ] **T1.3**', '[x] **T1.3**'));
    await world.deliver();
    expect(ticked()).toEqual(['T1.1', 'T1.3']);

    world.editIssue(issue, {
      body: CHECKLIST.replace(
        '- [ ] Add the',
        '- [ ] Agree on the rate with finance\n- [ ] Add the',
      ),
    });
    await world.deliver();
    expect(planComment().body).toContain('- [ ] **T1.4** Agree on the rate');
    expect(planComment().body).not.toContain('stale');

    world.editIssue(issue, { body: CHECKLIST.replaceAll('[ ]', '[x]') }, 'contributor');
    await world.deliver();
    expect(ticked()).toEqual(['T1.1', 'T1.3']);
    expect(planComment().body).toContain('This plan is stale');
  });

  it('says what is missing', async () => {
    const { world, say } = await open();
    expect(await say('/graft plan')).toContain('a model or a checklist');
    expect(await say('/graft quick')).toContain('ANTHROPIC_API_KEY');
    expect(await say('/graft implement')).toContain('no plan');
    expect(await say('/graft plan --gaps')).toContain('No verification has found gaps');
    expect(await say('/graft plan --fast')).toContain('Write it as');
    expect(await say('/graft quick list')).toContain('No quick task');

    const pull = world.openPull({ files: { 'a.txt': 'a\n' } });
    await world.deliver();
    world.comment(pull, '/graft status');
    await world.deliver();
    expect(world.comments(pull).at(-1).body).toMatch(/Reviewed at[\s\S]*No workflow is running/);
  });
});

import { readdirSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { fault, gate, report, startModel } from '../support/model.ts';
import { reviewerReport } from '../support/review-replies.ts';
import { scratchFolder } from '../support/scratch.ts';
import { createWorld } from '../support/world.ts';
import { startAction } from './step.ts';

const files = { 'src/a.js': 'export const a = 1;\n' };
const CLEAN = { 'src/a.js': 'export const a = 2;\n' };
const FOCUSED = { 'a.test.js': "it.only('works', () => expect(a).toBe(1));\n" };
const POST_COMMENT = 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments';

const writesOf = (world) =>
  world.requests().filter(({ method, route }) => method !== 'GET' && !/git|graphql/i.test(route));

async function modelWith(scripts) {
  const model = await startModel(scripts);
  onTestFinished(() => model.close());
  return model;
}

async function askedForHelp() {
  const world = await createWorld({ door: 'none', files });
  const issue = world.openIssue();
  world.comment(issue, '/graft help');
  return { world, issue };
}

describe('a review through the example workflow', () => {
  it('is posted, and fills the outputs, the summary and the annotations', async () => {
    const world = await createWorld({ door: 'action', files });
    const pull = world.openPull({ files: FOCUSED });
    await world.settle();
    const [run] = world.actionRuns;
    expect(run).toMatchObject({
      status: 1,
      outputs: { result: 'blocked', blocking: '1', verdict: 'blocked', model: 'skipped' },
    });
    expect(JSON.parse(run.outputs.findings)[0]).toMatchObject({
      severity: 'must',
      path: 'a.test.js',
    });
    expect(run.annotations[0]).toMatchObject({ level: 'error', file: 'a.test.js', line: '1' });
    expect(run.summary).toContain('a.test.js');
    expect(world.comments(pull)).toMatchObject([{ author: 'github-actions[bot]' }]);
    expect(world.check(pull, 'Graft review').conclusion).toBe('failure');
    expect(world.requests().filter(({ route }) => route !== 'git').length).toBeLessThanOrEqual(12);
  });

  it("writes nothing with a fork's token, and keeps a hostile path from becoming a command", async () => {
    const world = await createWorld({ door: 'action', files });
    const path = 'x,line=9::%0A##[set-output name=a;]b\n::stop-commands::c.test.js';
    world.openPull({
      fork: true,
      title: '::error::title',
      files: { [path]: FOCUSED['a.test.js'] },
    });
    await world.settle();
    const [run] = world.actionRuns;
    expect(writesOf(world)).toEqual([]);
    expect(run).toMatchObject({ status: 1, outputs: { result: 'blocked' } });
    expect(run.annotations).toMatchObject([{ line: '1', file: path.replace('##[', '## [') }]);
    expect(run.stdout).not.toContain('##[');
    expect(run.stdout.match(/^\s*::[\w-]+/gm)).toEqual(['::error']);
  });

  it('passes the step on a blocking finding when asked to, but never on a failed model', async () => {
    const model = await modelWith({ reviewer: [report(reviewerReport())] });
    const inputs = { 'fail-on-blocking': 'false' };
    const world = await createWorld({ door: 'action', files, model, inputs });
    world.openPull({ files: FOCUSED });
    await world.settle();
    model.script({ reviewer: () => fault(400) });
    world.openPull({ files: FOCUSED });
    await world.settle();
    expect(world.actionRuns).toMatchObject([
      { status: 0, outputs: { result: 'blocked', model: 'ran' } },
      { status: 1, outputs: { result: 'failed', model: 'failed' } },
    ]);
  });

  it('is stopped by /graft cancel, and leaves no check pending', async () => {
    const slow = gate(report(reviewerReport()));
    const model = await modelWith({ reviewer: [slow.step] });
    const world = await createWorld({ door: 'action', files, model });
    const pull = world.openPull({ files: CLEAN });
    const reviewing = world.deliver();
    await slow.reached;
    world.comment(pull, '/graft cancel');
    await Promise.all([world.deliver(), reviewing]);
    slow.open();
    expect(world.runs()[0].conclusion).toBe('cancelled');
    expect(world.checks(pull).map(({ status }) => status)).toEqual(['completed', 'completed']);
    expect(world.check(pull, 'Graft review').conclusion).not.toBe('success');
  });
});

it("posts the checks on Dependabot's pull request, where they may be required", async () => {
  const world = await createWorld({ door: 'none', files });
  const pull = world.openPull({ files: CLEAN });
  const { name, payload } = world.events.at(-1);
  const sender = { id: 1, login: 'dependabot[bot]', type: 'Bot' };
  await startAction(world, { event: { name, payload: { ...payload, sender } } }).result;
  expect(world.checks(pull).map(({ status }) => status)).toEqual(['completed', 'completed']);
});

it('answers once for a run and its re-run, and again for another event', async () => {
  const { world, issue } = await askedForHelp();
  const temp = scratchFolder();
  await startAction(world, { env: { RUNNER_TEMP: temp } }).result;
  await startAction(world, { env: { GITHUB_RUN_ATTEMPT: '2' } }).result;
  expect(world.comments(issue)).toHaveLength(2);
  expect(readdirSync(temp)).toEqual([]);
  world.comment(issue, '/graft help');
  await startAction(world, { env: { GITHUB_RUN_ID: '2' } }).result;
  expect(world.comments(issue)).toHaveLength(4);
});

it("asks GitHub whose token it was given, and so knows an App's comments for its own", async () => {
  const { world, issue } = await askedForHelp();
  const inputs = { 'github-token': world.token('app'), 'workflow-token': world.token('actions') };
  world.fault({ route: POST_COMMENT, fail: 502, when: 'after' });
  const event = world.events.findLast(({ name }) => name === 'issue_comment');
  const run = await startAction(world, { inputs, event }).result;
  expect([run.status, world.comments(issue).length]).toEqual([0, 2]);
});

describe('when GitHub fails', () => {
  const posts = (world) => world.requests().filter(({ route }) => route === POST_COMMENT);

  it('waits as long as a rate limit says', async () => {
    const { world, issue } = await askedForHelp();
    world.fault({ route: POST_COMMENT, fail: 'secondary-rate-limit', seconds: 2 });
    const run = await startAction(world).result;
    expect([run.status, world.comments(issue).length]).toEqual([0, 2]);
    expect(run.stdout).toContain('Trying again in 2 s.');
  });

  it('gives up after four tries, tells the thread and fails the step', async () => {
    const { world, issue } = await askedForHelp();
    world.fault({ route: POST_COMMENT, fail: 503, times: 4 });
    const run = await startAction(world).result;
    expect(run).toMatchObject({ status: 1, outputs: { result: 'failed' } });
    expect(run.annotations[0].message).toContain('GitHub did not answer');
    expect(world.comments(issue)[1].body).toContain('Graft could not do that');
    expect(posts(world)).toHaveLength(5);
  });

  it('does not repeat a refused write, nor sit out a long limit', async () => {
    for (const failure of [{ fail: 403 }, { fail: 'rate-limit', seconds: 3000 }]) {
      const { world } = await askedForHelp();
      world.fault({ route: POST_COMMENT, times: 99, ...failure });
      const run = await startAction(world).result;
      // One for the answer, and one for the news of its failure.
      expect([run.status, posts(world).length]).toEqual([1, 2]);
      expect(run.summary).toContain('GitHub refused');
    }
  });
});

it('does nothing for an event that it does not know', async () => {
  const world = await createWorld({ door: 'none', files });
  const run = await startAction(world, { event: { name: 'watch', payload: {} } }).result;
  expect([run.status, run.outputs.result]).toEqual([0, 'nothing-to-do']);
});

it.each([
  [{ inputs: { stage: 'review' } }, 'one of event, work, publish'],
  [{ inputs: { 'github-token': '' } }, '`github-token` is empty'],
  [{ inputs: { stage: 'publish', handover: 'h', request: 'heal it' } }, '`request` is not JSON'],
  [{ inputs: { stage: 'work', handover: 'h', request: '{"version":2}' } }, 'the same release'],
  [{ env: { GITHUB_EVENT_PATH: '' } }, 'not a step of a workflow'],
])('explains %j', async (options, words) => {
  const { world } = await askedForHelp();
  const run = await startAction(world, options).result;
  expect([run.status, run.annotations[0].message]).toEqual([1, expect.stringContaining(words)]);
});

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { workflowErrors } from '../support/workflow-parser.ts';
import { holds, interpolate } from '../support/world/workflow.ts';

const inProject = (path) => new URL(`../../${path}`, import.meta.url);
const read = (path) => readFileSync(inProject(path), 'utf8');
const paths = ['action/examples', '.github/workflows']
  .filter((folder) => existsSync(inProject(folder)))
  .flatMap((folder) => readdirSync(inProject(folder)).map((name) => `${folder}/${name}`));

describe("GitHub's parser", () => {
  it.each(paths)('accepts %s', async (path) => {
    expect(await workflowErrors(read(path))).toEqual([]);
  });

  it.each([
    ['an unknown key', 'timeout-minutes:', 'time-limit:'],
    ['a broken condition', "github.event_name == 'schedule'", "github.event_name = 'schedule'"],
    ['an unknown context', 'secrets.ANTHROPIC', 'secret.ANTHROPIC'],
  ])('would notice %s', async (_fault, from, to) => {
    expect(await workflowErrors(read('action/examples/graft.yml').replace(from, to))).not.toEqual(
      [],
    );
  });
});

it.each(paths)('%s gives the Action only inputs that it has', (path) => {
  const { inputs } = parse(read('action/action.yml'));
  const given = Object.values(parse(read(path)).jobs)
    .flatMap((job) => job.steps ?? [])
    .filter(({ uses = '' }) => /\/action(@|$)/.test(uses))
    .flatMap((step) => Object.keys(step.with ?? {}));
  expect(Object.keys(inputs)).toEqual(expect.arrayContaining(given));
});

describe('graft.yml', () => {
  const { jobs } = parse(read('action/examples/graft.yml'));
  const contexts = (name, event) => ({
    github: {
      event_name: name,
      ref: 'refs/heads/main',
      event: { sender: { type: 'User' }, repository: { default_branch: 'main' }, ...event },
    },
  });
  const pull = (action, more) =>
    contexts('pull_request', { action, pull_request: { number: 7 }, ...more });
  const comment = (body, more) =>
    contexts('issue_comment', {
      action: 'created',
      issue: { number: 7, pull_request: {} },
      comment: { body },
      ...more,
    });
  const run = (conclusion, head_branch) =>
    contexts('workflow_run', { action: 'completed', workflow_run: { conclusion, head_branch } });
  const jobsFor = (event) => Object.keys(jobs).filter((name) => holds(jobs[name].if, event));
  const groupOf = (event) => interpolate(jobs[jobsFor(event)[0]].concurrency.group, event);

  it.each([
    ['a push to a pull request', pull('synchronize'), ['review']],
    ['a new base', pull('edited', { changes: { base: {} } }), ['review']],
    ['a new title', pull('edited', { changes: { title: {} } }), []],
    [
      'a declared revert',
      pull('edited', { pull_request: { state: 'open', body: 'Reverts #3' } }),
      ['review'],
    ],
    ['a merge', pull('closed'), ['respond']],
    ['graft:skip', pull('labeled', { label: { name: 'graft:skip' } }), ['review']],
    ['graft:adopt', pull('labeled', { label: { name: 'graft:adopt' } }), ['respond']],
    ['another label', pull('labeled', { label: { name: 'bug' } }), []],
    ['/graft review', comment('/graft review'), ['review']],
    ['a command below other text', comment('Thanks!\n/graft adopt'), ['respond']],
    ['an ordinary comment', comment('Graft liked it, and so do I.'), []],
    [
      'a reply to Graft',
      comment('', { comment: { body: '@graft why?', in_reply_to_id: 1 } }),
      ['respond'],
    ],
    ["a bot's command", comment('/graft help', { sender: { type: 'Bot' } }), []],
    ['a ticked box', comment('<!-- graft:plan', { action: 'edited' }), ['respond']],
    ['an edited command', comment('/graft help', { action: 'edited' }), []],
    [
      'an answer on a planned issue',
      comment('Yes.', { issue: { labels: [{ name: 'graft:plan' }] } }),
      ['respond'],
    ],
    ['a push', contexts('push', {}), ['respond']],
    ['a merge group', contexts('merge_group', { action: 'checks_requested' }), ['review']],
    ['failing CI', run('failure', 'topic'), ['respond']],
    ['a green default branch', run('success', 'main'), ['respond']],
    ['a green pull request', run('success', 'topic'), []],
    ['the schedule', contexts('schedule', {}), ['respond']],
  ])('starts the right job for %s', (_what, event, expected) => {
    expect(jobsFor(event)).toEqual(expected);
  });

  it("queues a thread's commands, apart from its reviews and from other threads", () => {
    const ask = groupOf(comment('/graft ask why?'));
    expect(groupOf(comment('/graft adopt'))).toBe(ask);
    expect(jobs.respond.concurrency.queue).toBe('max');
    const others = [
      comment('/graft cancel'),
      comment('/graft adopt', { issue: { number: 8 } }),
      pull('synchronize'),
    ];
    expect(new Set([ask, ...others.map(groupOf)]).size).toBe(4);
  });

  it('lets a push, but no comment, stop a review', () => {
    const cancels = (event) => interpolate(jobs.review.concurrency['cancel-in-progress'], event);
    expect(groupOf(comment('/graft review'))).toBe(groupOf(pull('synchronize')));
    expect([pull('synchronize'), comment('/graft review')].map(cancels)).toEqual(['true', 'false']);
  });
});

it('graft-work.yml keeps the write token from the code, and the model key from the publisher', () => {
  const { work, publish } = parse(read('action/examples/graft-work.yml')).jobs;
  expect(new Set(Object.values(work.permissions))).toEqual(new Set(['read']));
  expect(JSON.stringify(publish)).not.toMatch(/secrets\.|checkout|"run"/);
  expect([work.steps.at(-1).if, publish.if]).toEqual(['always()', 'always()']);
});

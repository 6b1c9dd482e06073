import { createRequire } from 'node:module';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { toForgeEvent, unreadableFields } from '../../src/github/events.ts';

const definitions = createRequire(import.meta.url)('@octokit/webhooks-examples');

const examplesOf = (name) => definitions.find((entry) => entry.name === name).examples;
const example = (name, action) =>
  structuredClone(examplesOf(name).find((payload) => payload.action === action));

const ANSWERED = {
  pull_request: {
    opened: 'pull',
    reopened: 'pull',
    ready_for_review: 'pull',
    synchronize: 'pull',
    edited: 'pull',
    closed: 'pull',
    labeled: 'label',
    unlabeled: 'label',
  },
  issues: { edited: 'issue', closed: 'issue', labeled: 'label', unlabeled: 'label' },
  issue_comment: { created: 'comment', edited: 'comment' },
  pull_request_review_comment: { created: 'comment', edited: 'comment' },
  check_run: { rerequested: 'check', requested_action: 'check' },
  merge_group: { checks_requested: 'merge-group' },
  workflow_run: { completed: 'workflow-run' },
};

describe("GitHub's example payloads", () => {
  it.each(definitions.map(({ name }) => name).filter((name) => name !== 'push'))(
    'reads the %s payloads that Graft answers, and no others',
    (name) => {
      const kinds = examplesOf(name).map((payload) => toForgeEvent(name, '1', payload)?.kind);
      expect(kinds).toEqual(examplesOf(name).map(({ action }) => ANSWERED[name]?.[action]));
    },
  );

  it('reads a push to a branch, but not a tag or a deletion', () => {
    for (const payload of examplesOf('push')) {
      const wanted = payload.ref.startsWith('refs/heads/') && !payload.deleted;
      expect(toForgeEvent('push', '1', payload)?.kind).toBe(wanted ? 'push' : undefined);
    }
    const created = {
      ref: 'refs/heads/fix/#1-日本語',
      before: '0'.repeat(40),
      after: 'a'.repeat(40),
    };
    expect(toForgeEvent('push', '1', { ...examplesOf('push')[0], ...created })).toMatchObject({
      branch: 'fix/#1-日本語',
      before: undefined,
      after: created.after,
    });
  });
});

describe('a pull request', () => {
  it.each(['pull_request', 'pull_request_target'])('is read from %s', (name) => {
    const payload = example('pull_request', 'synchronize');
    const { pull_request: pull, repository } = payload;
    expect(toForgeEvent(name, 'delivery', payload)).toMatchObject({
      id: 'delivery',
      name,
      before: payload.before,
      sender: { login: payload.sender.login, isBot: false },
      repository: { fullName: repository.full_name, cloneUrl: repository.clone_url },
      pull: { number: pull.number, head: { sha: pull.head.sha }, fromFork: false },
    });
  });

  it('counts a deleted fork as a fork, and a deleted author as the ghost', () => {
    const payload = example('pull_request', 'opened');
    Object.assign(payload.pull_request, { user: null, body: null }).head.repo = null;
    expect(toForgeEvent('pull_request', '1', payload).pull).toMatchObject({
      fromFork: true,
      author: { login: 'ghost' },
      body: '',
    });
  });

  it('has a merge commit only once it is merged', () => {
    const payload = example('pull_request', 'closed');
    payload.pull_request.merge_commit_sha = 'b'.repeat(40);
    expect(toForgeEvent('pull_request', '1', payload).pull.mergeCommit).toBeUndefined();
    payload.pull_request.merged_at = '2026-01-01T00:00:00Z';
    expect(toForgeEvent('pull_request', '1', payload).pull).toMatchObject({
      merged: true,
      mergeCommit: 'b'.repeat(40),
    });
  });

  it('tells a new base from any other edit', () => {
    const edit = (changes) =>
      toForgeEvent('pull_request', '1', {
        ...example('pull_request', 'opened'),
        action: 'edited',
        changes,
      });
    expect(edit({ base: { ref: { from: 'old' } } }).baseChanged).toBe(true);
    expect(edit({ title: { from: 'old' } }).baseChanged).toBe(false);
  });
});

it("names the first comment of a reply's review thread", () => {
  const payload = example('pull_request_review_comment', 'created');
  const rootOf = () =>
    toForgeEvent('pull_request_review_comment', '1', payload).reviewThread.rootId;
  expect(rootOf()).toBe(payload.comment.id);
  payload.comment.in_reply_to_id = 7;
  expect(rootOf()).toBe(7);
});

it('keeps the text before an edit, and knows a pull request from an issue', () => {
  const payload = example('issue_comment', 'edited');
  payload.changes = { body: { from: '- [ ] step' } };
  payload.issue.pull_request = { url: 'u' };
  expect(toForgeEvent('issue_comment', '1', payload)).toMatchObject({
    previousBody: '- [ ] step',
    thread: { isPull: true },
  });
});

it("names a check's button, and none for a re-run", () => {
  const pressed = example('check_run', 'requested_action');
  expect(toForgeEvent('check_run', '1', pressed).button).toBe(pressed.requested_action.identifier);
  expect(
    toForgeEvent('check_run', '1', example('check_run', 'rerequested')).button,
  ).toBeUndefined();
});

it('gives a schedule no sender', () => {
  const { repository, sender } = example('issues', 'edited');
  expect(toForgeEvent('schedule', '1', { repository, sender })).toMatchObject({
    kind: 'schedule',
    sender: undefined,
  });
});

it('answers undefined to any other data', () => {
  const names = fc.constantFrom(...Object.keys(ANSWERED), 'push', 'schedule', 'constructor');
  fc.assert(
    fc.property(names, fc.jsonValue(), (name, data) => toForgeEvent(name, '1', data) === undefined),
    { seed: 1 },
  );
});

it('tells a payload that it cannot read from one that it has no use for', () => {
  const opened = example('pull_request', 'opened');
  const headless = { ...opened, pull_request: { ...opened.pull_request, head: undefined } };
  expect(unreadableFields('pull_request', headless)).toEqual(['pull_request.head']);
  for (const name of ['pull_request', 'push', 'issues', 'check_run', 'star']) {
    expect(examplesOf(name).flatMap((payload) => unreadableFields(name, payload))).toEqual([]);
  }
});

import { deflateRawSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { changeDashboard, newsMarker, publishRun } from '../../src/audit/dashboard/issue.ts';
import { mergeRun } from '../../src/audit/dashboard/merge.ts';
import { renderBody } from '../../src/audit/dashboard/render.ts';
import {
  type DashboardState,
  dashboardMarker,
  EMPTY_STATE,
  withDismissed,
} from '../../src/audit/dashboard/state.ts';
import { notRun } from '../../src/audit/run.ts';
import { type AuditResult, observe } from '../../src/audit/types.ts';
import { quietUntil } from '../../src/config/quiet-hours.ts';
import { baseContext } from '../../src/engine/context.ts';
import { ACTIONS_LOGIN } from '../../src/forge/own-posts.ts';
import { tokenClient } from '../../src/github/client.ts';
import { createForge, fetchRepository } from '../../src/github/forge.ts';
import { createWorld } from '../support/world.ts';
import { NOW } from './support.ts';

function result(from: number, to: number, name = 'docs'): AuditResult {
  const findings = Array.from({ length: to - from }, (_, index) => {
    const message = `Dead link ${from + index} → @someone ${'長'.repeat(80)}`;
    const finding = observe(name, {
      rule: 'dead-link',
      severity: 'should',
      message,
      path: `docs/${from + index}.md`,
      line: 1,
      remedy: { kind: 'model' },
    });
    return { ...finding, audit: name };
  });
  return { name, status: 'complete', findings, unchecked: [] };
}

/** One run, with the state read back from the issue as the next run would. */
function publish(before: DashboardState, ...results: AuditResult[]) {
  const { state, news } = mergeRun(before, { head: 'a'.repeat(40), now: NOW, results });
  const body = renderBody(state, 'https://example.com/acme/shop');
  return { body, news, state: dashboardMarker.read(body) as DashboardState };
}

describe('the dashboard', () => {
  it.each([5000, 20_000])(
    "stays under GitHub's cap with %i findings, and still tells what is new",
    (total) => {
      const first = publish(EMPTY_STATE, result(0, total - 500), result(0, 500, 'flags'));
      expect(Buffer.byteLength(first.body)).toBeLessThan(65_536);
      expect(first.body).toContain(`${total.toLocaleString('en')} open findings`);
      expect(first.body).toMatch(/- \[ \] .*docs\/0\.md\?plain=1#L1[\s\S]*no room here/);
      expect(first.body).not.toMatch(/@someone|Cut here/);
      expect(publish(first.state, result(0, total - 500)).news.findings).toEqual([]);
      expect(publish(first.state, result(0, total - 499)).news.findings).toHaveLength(1);
    },
  );

  it('sorts findings into new, open and resolved', () => {
    const { body } = publish(publish(EMPTY_STATE, result(0, 2)).state, result(1, 3));
    expect(body).toMatch(
      /## New\n\n.*link 2.*\n\n## Open\n\n.*link 1.*\n\n## Resolved\n\n.*link 0/,
    );
  });

  it('keeps the findings of an audit that did not run, and says so once', () => {
    const broken = publish(publish(EMPTY_STATE, result(0, 2)).state, notRun('docs', 'It broke.'));
    expect(broken.body).toContain('2 open findings, but 1 audit did not run');
    expect(broken.body).not.toContain('## Resolved');
    expect(broken.news.failures).toHaveLength(1);
    expect(publish(broken.state, notRun('docs', 'It broke.')).news.failures).toEqual([]);
    expect(publish(broken.state, result(0, 2)).news.findings).toEqual([]);
  });

  it('does not call a finding resolved when its file could not be checked', () => {
    const partial: AuditResult = {
      ...result(1, 2),
      status: 'partial',
      unchecked: [{ path: 'docs/0.md', reason: 'Too large.' }],
    };
    expect(publish(publish(EMPTY_STATE, result(0, 2)).state, partial).body).toContain(
      '2 open findings. Not everything',
    );
  });

  it('loses nothing when jobs write it at once', async () => {
    const world = await createWorld({ door: 'none' });
    const { fullName } = world.hosted;
    const octokit = tokenClient(world.token('actions'), world.github.apiUrl);
    const forge = createForge({ octokit, fullName, login: ACTIONS_LOGIN });
    const repository = await fetchRepository(octokit, fullName);
    const job = () => baseContext({ id: 'request', repository }, { forge });
    const report = (one: AuditResult) =>
      publishRun(job(), { head: 'a'.repeat(40), now: NOW, results: [one] });
    const docs = result(0, 2);
    const ids = docs.findings.map(({ id }) => id);

    await Promise.all([report(docs), report(result(0, 1, 'flags'))]);
    expect(world.issues()).toHaveLength(1);
    await Promise.all([
      report(result(0, 1, 'context')),
      ...ids.map((id) => changeDashboard(job(), (state) => withDismissed(state, [id]))),
    ]);
    expect(dashboardMarker.read(world.issue(1).body)).toMatchObject({
      dismissed: ids,
      sections: [{ total: 0 }, { total: 1 }, { total: 1 }],
    });
  });

  it('reads version 1 of its markers', () => {
    const stored = (name: string, data: string) =>
      `<!-- graft:${name}:v1:${deflateRawSync(data).toString('base64')} -->`;
    const sample =
      '{"auditedAt":"2026-03-01T00:00:00.000Z","dismissed":["0000000b"],"fixes":[{"id":"0000000a","status":"open","since":"2026-03-01T00:00:00.000Z","pull":2}],"sections":[{"name":"docs","status":"complete","unchecked":[],"head":"abc","total":1,"known":"0000000a","fresh":[],"freshTotal":0,"resolved":[],"resolvedTotal":0,"findings":[{"id":"0000000a","audit":"docs","rule":"dead-link","severity":"should","message":"Dead.","remedy":{"kind":"edit","from":"a","to":"b"}}]}]}';
    expect(dashboardMarker.read(stored('audit', sample))).toEqual(JSON.parse(sample));
    expect(newsMarker.read(stored('audit-news', '{"key":"a"}'))).toEqual({ key: 'a' });
  });
});

it('tells when quiet hours end, in the configured time zone', () => {
  const settings = { quietHours: ['22:00-07:00', 'Sunday'], timezone: 'Europe/Berlin' };
  const until = (time: string) => quietUntil(settings, new Date(time))?.toISOString();
  expect(until('2026-03-27T20:59Z')).toBeUndefined();
  expect(until('2026-03-27T21:00Z')).toBe('2026-03-28T06:00:00.000Z');
  // The clocks go forward on this Sunday.
  expect(until('2026-03-28T23:30Z')).toBe('2026-03-30T05:00:00.000Z');
});

import pLimit, { type LimitFunction } from 'p-limit';
import { z } from 'zod';
import { GraftError } from '../../core/errors.ts';
import { findingId } from '../../core/finding.ts';
import type { FailureContext } from '../../engine/context.ts';
import { defineMarker } from '../../forge/marker.ts';
import type { Marked } from '../../forge/own-posts.ts';
import type { Issue } from '../../forge/types.ts';
import { mergeRun, type News, type Run } from './merge.ts';
import { DASHBOARD_TITLE, renderBody, renderNews } from './render.ts';
import { type DashboardState, dashboardMarker, EMPTY_STATE } from './state.ts';

type Dashboard = Marked<Issue, DashboardState>;

export const newsMarker = defineMarker({
  name: 'audit-news',
  version: 1,
  schema: z.object({ key: z.string() }),
});

/** A closed one counts too, since it holds the dismissals. */
export async function findDashboard({ posts }: FailureContext): Promise<Dashboard | undefined> {
  return (await posts.findIssues(dashboardMarker, 'all')).at(-1);
}

export async function requireDashboard(context: FailureContext): Promise<Dashboard> {
  const dashboard = await findDashboard(context);
  if (dashboard) return dashboard;
  throw new GraftError(
    'no-dashboard',
    'There is no audit dashboard yet.',
    'Comment `/graft audit` first.',
  );
}

const turns = new Map<number, LimitFunction>();

/**
 * Jobs of every lane and thread write the one dashboard, and GitHub has no conditional edit. So the
 * jobs of a process take turns, and each reads the state just before it writes.
 */
function inTurn<T>({ repository }: FailureContext, write: () => Promise<T>): Promise<T> {
  const limit = turns.get(repository.id) ?? pLimit(1);
  turns.set(repository.id, limit);
  return limit(write);
}

export function changeDashboard(
  context: FailureContext,
  change: (state: DashboardState) => DashboardState,
): Promise<void> {
  return inTurn(context, async () => {
    const { post, data } = await requireDashboard(context);
    const body = renderBody(change(data), context.repository.htmlUrl);
    if (body !== post.body) await context.forge.issues.update(post.number, { body });
  });
}

/** An edit notifies nobody, so only news gets a comment. A repository with nothing to say gets no issue. */
export function publishRun(
  context: FailureContext,
  run: Run,
): Promise<{ state: DashboardState; issue: Issue | undefined }> {
  const { forge, posts, repository } = context;
  return inTurn(context, async () => {
    const dashboard = await findDashboard(context);
    const { state, news } = mergeRun(dashboard?.data ?? EMPTY_STATE, run);
    const body = renderBody(state, repository.htmlUrl);
    const issue = dashboard?.post;
    if (news.findings.length + news.failures.length === 0) {
      if (issue && body !== issue.body) await forge.issues.update(issue.number, { body });
      return { state, issue };
    }
    if (!issue)
      return { state, issue: await forge.issues.create({ title: DASHBOARD_TITLE, body }) };

    // First, because once the state is saved a retry would see nothing new.
    await announce(context, issue, run, news);
    const latest = posts.read(dashboardMarker, await forge.issues.get(issue.number));
    const merged = latest ? mergeRun(latest, run).state : state;
    await forge.issues.update(issue.number, {
      body: renderBody(merged, repository.htmlUrl),
      state: 'open',
    });
    return { state: merged, issue };
  });
}

async function announce(
  { posts, request, repository }: FailureContext,
  issue: Issue,
  run: Run,
  news: News,
): Promise<void> {
  const key = findingId('news', request.id, ...run.results.map(({ name }) => name));
  const text = renderNews(news, run.head, repository.htmlUrl);
  await posts.ensureComment(issue.number, newsMarker, { key }, text, (other) => other.key === key);
}

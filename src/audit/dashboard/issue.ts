import { z } from 'zod';
import { GraftError } from '../../core/errors.ts';
import { findingId } from '../../core/finding.ts';
import type { FailureContext } from '../../engine/context.ts';
import { defineMarker } from '../../forge/marker.ts';
import type { Marked } from '../../forge/own-posts.ts';
import type { Issue } from '../../forge/types.ts';
import { mergeRun, type Run } from './merge.ts';
import { DASHBOARD_TITLE, renderBody, renderNews } from './render.ts';
import { type DashboardState, dashboardMarker, EMPTY_STATE } from './state.ts';

export type Dashboard = Marked<Issue, DashboardState>;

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

/** Reads the state afresh just before it writes, since jobs of other lanes and runners change it too. */
export async function changeDashboard(
  context: FailureContext,
  change: (state: DashboardState) => DashboardState,
): Promise<Dashboard> {
  const { post, data } = await requireDashboard(context);
  const state = change(data);
  const body = renderBody(state, context.repository.htmlUrl);
  if (body !== post.body) await context.forge.issues.update(post.number, { body });
  return { post, data: state };
}

/** An edit notifies nobody, so only news gets a comment. A repository with nothing to say gets no issue. */
export async function publishRun(
  context: FailureContext,
  run: Run,
): Promise<{ state: DashboardState; issue: Issue | undefined }> {
  const { forge, posts, repository } = context;
  const dashboard = await findDashboard(context);
  const { state, news } = mergeRun(dashboard?.data ?? EMPTY_STATE, run);
  const hasNews = news.findings.length + news.failures.length > 0;
  const body = renderBody(state, repository.htmlUrl);
  if (!dashboard) {
    return {
      state,
      issue: hasNews ? await forge.issues.create({ title: DASHBOARD_TITLE, body }) : undefined,
    };
  }
  const { post: issue } = dashboard;
  if (hasNews) {
    // First, because once the state is saved a retry would see nothing new.
    const key = findingId('news', context.request.id, ...run.results.map(({ name }) => name));
    const text = renderNews(news, run.head, repository.htmlUrl);
    await posts.ensureComment(
      issue.number,
      newsMarker,
      { key },
      text,
      (other) => other.key === key,
    );
  }
  if (hasNews || body !== issue.body) {
    await forge.issues.update(issue.number, hasNews ? { body, state: 'open' } : { body });
  }
  return { state, issue };
}

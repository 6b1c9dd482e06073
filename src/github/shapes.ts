import { z } from 'zod';
import type { Comment, Issue, Pull, RepositoryInfo, User, WorkflowRun } from '../forge/types.ts';

// GitHub's objects, which are the same in a reply and in a webhook, read into Graft's own.

/** GitHub writes an absent value as null or leaves it out. */
export function maybe<T>(schema: z.ZodType<T>) {
  return schema.nullish().transform((value) => value ?? undefined);
}

const text = z
  .string()
  .nullish()
  .transform((value) => value ?? '');

export const user = z
  .object({ id: z.number(), login: z.string(), type: z.string().optional() })
  .transform(
    ({ id, login, type }): User => ({
      id,
      login,
      isBot: type === 'Bot' || login.endsWith('[bot]'),
    }),
  );

/** The account that GitHub shows for a deleted one. */
const GHOST: User = { id: 10137, login: 'ghost', isBot: false };
const author = user.nullish().transform((account) => account ?? GHOST);

export const repository = z
  .object({
    id: z.number(),
    full_name: z.string(),
    default_branch: z.string(),
    private: z.boolean(),
    html_url: z.string(),
    clone_url: z.string().optional(),
  })
  .transform(
    (raw): RepositoryInfo => ({
      id: raw.id,
      fullName: raw.full_name,
      defaultBranch: raw.default_branch,
      isPrivate: raw.private,
      htmlUrl: raw.html_url,
      cloneUrl: raw.clone_url ?? `${raw.html_url}.git`,
    }),
  );

const label = z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]);

const thread = z.object({
  number: z.number(),
  title: z.string(),
  body: text,
  user: author,
  state: z.enum(['open', 'closed']).default('open'),
  labels: z.array(label).default([]),
  html_url: z.string(),
  created_at: z.string(),
});

function threadFields(raw: z.infer<typeof thread>): Omit<Issue, 'id' | 'isPull'> {
  return {
    number: raw.number,
    title: raw.title,
    body: raw.body,
    author: raw.user,
    state: raw.state,
    labels: raw.labels,
    htmlUrl: raw.html_url,
    createdAt: raw.created_at,
  };
}

export const issue = thread
  .extend({ id: z.number(), pull_request: z.unknown().optional() })
  .transform(
    (raw): Issue => ({ ...threadFields(raw), id: raw.id, isPull: Boolean(raw.pull_request) }),
  );

/** Null for a deleted fork. */
const repositoryRef = maybe(z.object({ id: z.number() }));
const side = z.object({ ref: z.string(), sha: z.string(), repo: repositoryRef });

export const pull = thread
  .extend({
    draft: z.boolean().default(false),
    merged_at: maybe(z.string()),
    merge_commit_sha: maybe(z.string()),
    base: side,
    head: side,
  })
  .transform(
    ({ base, head, ...raw }): Pull => ({
      ...threadFields(raw),
      draft: raw.draft,
      merged: raw.merged_at !== undefined,
      // Until the merge, this field holds a trial merge.
      mergeCommit: raw.merged_at === undefined ? undefined : raw.merge_commit_sha,
      base: { ref: base.ref, sha: base.sha },
      head: { ref: head.ref, sha: head.sha },
      fromFork: head.repo === undefined || head.repo.id !== base.repo?.id,
    }),
  );

export const comment = z
  .object({
    id: z.number(),
    body: text,
    user: author,
    html_url: z.string(),
    created_at: z.string(),
  })
  .transform(
    (raw): Comment => ({
      id: raw.id,
      body: raw.body,
      author: raw.user,
      htmlUrl: raw.html_url,
      createdAt: raw.created_at,
    }),
  );

export const workflowRun = z
  .object({
    id: z.number(),
    run_attempt: z.number().default(1),
    workflow_id: z.number(),
    name: text,
    path: text,
    display_title: text,
    event: z.string(),
    status: text,
    conclusion: maybe(z.string()),
    head_sha: z.string(),
    head_branch: maybe(z.string()),
    repository: repositoryRef,
    head_repository: repositoryRef,
    html_url: z.string(),
    created_at: z.string(),
  })
  .transform(
    (raw): WorkflowRun => ({
      id: raw.id,
      attempt: raw.run_attempt,
      workflowId: raw.workflow_id,
      name: raw.name,
      // Some runs name their file as `path@ref`.
      path: raw.path.replace(/(?<=\.ya?ml)@.*$/, ''),
      title: raw.display_title,
      event: raw.event,
      status: raw.status,
      conclusion: raw.conclusion,
      headSha: raw.head_sha,
      headBranch: raw.head_branch,
      fromFork: raw.head_repository === undefined || raw.head_repository.id !== raw.repository?.id,
      htmlUrl: raw.html_url,
      createdAt: raw.created_at,
    }),
  );

/** An author in GraphQL, under the login that REST uses: only there does a bot's end in `[bot]`. */
export const actorLogin = z
  .object({ __typename: z.string(), login: z.string() })
  .nullable()
  .transform((actor): string => {
    if (!actor) return GHOST.login;
    const unmarkedBot = actor.__typename === 'Bot' && !actor.login.endsWith('[bot]');
    return unmarkedBot ? `${actor.login}[bot]` : actor.login;
  });

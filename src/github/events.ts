import { z } from 'zod';
import type { EventDetail, ForgeEvent, ThreadRef } from '../forge/events.ts';
import type { User } from '../forge/types.ts';
import { comment, issue, maybe, pull, repository, user, workflowRun } from './shapes.ts';

const BRANCHES = 'refs/heads/';
const NO_COMMIT = /^0+$/;

const envelope = z.object({ repository, sender: maybe(user) });

const changes = z
  .object({
    body: z.object({ from: z.string().nullable() }).optional(),
    base: z.unknown().optional(),
  })
  .optional();

function previousBodyOf(changed: z.infer<typeof changes>): string | undefined {
  return changed?.body && (changed.body.from ?? '');
}

function threadRef(thread: { number: number; author: User }, isPull: boolean): ThreadRef {
  return { number: thread.number, isPull, author: thread.author };
}

const pullEvent = z
  .object({
    action: z.enum(['opened', 'reopened', 'ready_for_review', 'synchronize', 'edited', 'closed']),
    pull_request: pull,
    before: z.string().optional(),
    changes,
  })
  .transform(
    (raw): EventDetail => ({
      kind: 'pull',
      action: raw.action,
      pull: raw.pull_request,
      before: raw.before,
      baseChanged: raw.changes?.base !== undefined,
    }),
  );

const labelling = z.object({
  action: z.enum(['labeled', 'unlabeled']),
  label: z.object({ name: z.string() }).transform(({ name }) => name),
});

const pullLabelEvent = labelling.extend({ pull_request: pull }).transform(
  ({ pull_request, ...raw }): EventDetail => ({
    kind: 'label',
    ...raw,
    thread: threadRef(pull_request, true),
  }),
);

const issueLabelEvent = labelling.extend({ issue }).transform(
  ({ issue: labelled, ...raw }): EventDetail => ({
    kind: 'label',
    ...raw,
    thread: threadRef(labelled, labelled.isPull),
  }),
);

const issueEvent = z.object({ action: z.enum(['edited', 'closed']), issue, changes }).transform(
  (raw): EventDetail => ({
    kind: 'issue',
    action: raw.action,
    issue: raw.issue,
    previousBody: previousBodyOf(raw.changes),
  }),
);

const commenting = z.object({ action: z.enum(['created', 'edited']), changes });

const commentEvent = commenting.extend({ issue, comment }).transform(
  (raw): EventDetail => ({
    kind: 'comment',
    action: raw.action,
    thread: threadRef(raw.issue, raw.issue.isPull),
    comment: raw.comment,
    previousBody: previousBodyOf(raw.changes),
  }),
);

const anchor = z.object({
  path: z.string(),
  line: maybe(z.number()),
  in_reply_to_id: maybe(z.number()),
});

const reviewCommentEvent = commenting
  .extend({ pull_request: pull, comment: z.intersection(comment, anchor) })
  .transform(
    ({ comment: { path, line, in_reply_to_id, ...written }, ...raw }): EventDetail => ({
      kind: 'comment',
      action: raw.action,
      thread: threadRef(raw.pull_request, true),
      comment: written,
      previousBody: previousBodyOf(raw.changes),
      reviewThread: { rootId: in_reply_to_id ?? written.id, path, line },
    }),
  );

const checkEvent = z
  .object({
    action: z.enum(['rerequested', 'requested_action']),
    check_run: z.object({ name: z.string(), head_sha: z.string(), external_id: maybe(z.string()) }),
    requested_action: maybe(z.object({ identifier: z.string() })),
  })
  .transform(
    ({ check_run, requested_action }): EventDetail => ({
      kind: 'check',
      name: check_run.name,
      sha: check_run.head_sha,
      externalId: check_run.external_id || undefined,
      button: requested_action?.identifier,
    }),
  );

const branchName = z
  .string()
  .transform((ref) => (ref.startsWith(BRANCHES) ? ref.slice(BRANCHES.length) : ref));

const mergeGroupEvent = z
  .object({
    action: z.literal('checks_requested'),
    merge_group: z.object({
      head_sha: z.string(),
      head_ref: branchName,
      base_sha: z.string(),
      base_ref: branchName,
    }),
  })
  .transform(
    ({ merge_group: group }): EventDetail => ({
      kind: 'merge-group',
      headSha: group.head_sha,
      headRef: group.head_ref,
      baseSha: group.base_sha,
      baseRef: group.base_ref,
    }),
  );

const pushEvent = z
  .object({
    ref: z.string().startsWith(BRANCHES).pipe(branchName),
    before: z.string(),
    after: z.string().refine((sha) => !NO_COMMIT.test(sha)),
  })
  .transform(
    ({ ref, before, after }): EventDetail => ({
      kind: 'push',
      branch: ref,
      before: NO_COMMIT.test(before) ? undefined : before,
      after,
    }),
  );

const workflowRunEvent = z
  .object({ action: z.literal('completed'), workflow_run: workflowRun })
  .transform((raw): EventDetail => ({ kind: 'workflow-run', run: raw.workflow_run }));

const DETAILS = new Map<string, z.ZodType<EventDetail>>([
  ['pull_request', z.union([pullEvent, pullLabelEvent])],
  ['pull_request_target', z.union([pullEvent, pullLabelEvent])],
  ['issues', z.union([issueEvent, issueLabelEvent])],
  ['issue_comment', commentEvent],
  ['pull_request_review_comment', reviewCommentEvent],
  ['check_run', checkEvent],
  ['merge_group', mergeGroupEvent],
  ['push', pushEvent],
  ['workflow_run', workflowRunEvent],
  ['schedule', z.object({}).transform((): EventDetail => ({ kind: 'schedule' }))],
]);

/** A webhook's payload as an event. Undefined for one that Graft has no use for, or cannot read. */
export function toForgeEvent(name: string, id: string, payload: unknown): ForgeEvent | undefined {
  const detail = DETAILS.get(name)?.safeParse(payload).data;
  const common = detail && envelope.safeParse(payload).data;
  if (!detail || !common) return undefined;
  const sender = detail.kind === 'schedule' ? undefined : common.sender;
  return { ...detail, id, name, repository: common.repository, sender };
}

/** The fields that are missing or mistyped in a payload that Graft would otherwise act on. */
export function unreadableFields(name: string, payload: unknown): string[] {
  const detail = DETAILS.get(name)?.safeParse(payload);
  const issues = (detail?.success ? envelope.safeParse(payload) : detail)?.error?.issues ?? [];
  const [first] = issues;
  const readings =
    first?.code === 'invalid_union' && first.path.length === 0 ? first.errors : [issues];
  return readings
    .filter((reading) => reading.every(({ code }) => code === 'invalid_type'))
    .flatMap((reading) => reading.map(({ path }) => path.join('.')));
}

import { hasCode } from '../../core/errors.ts';
import { blocks } from '../../core/finding.ts';
import { count } from '../../core/text.ts';
import { canWrite } from '../../engine/access.ts';
import type { JobContext } from '../../engine/context.ts';
import type { ReviewThread } from '../../forge/types.ts';
import { findingMarker, toInlineComment } from '../render/inline.ts';
import type { Review, ReviewFinding } from '../types.ts';

/** Graft's review threads by finding id. Of a finding that came back, the latest. */
export type OwnThreads = Map<string, ReviewThread>;

export async function readOwnThreads(
  { forge, posts }: JobContext,
  pull: number,
): Promise<OwnThreads> {
  const threads: OwnThreads = new Map();
  for (const thread of await forge.reviews.threads(pull)) {
    const [first] = thread.comments;
    const id =
      first && posts.isOwn(first.authorLogin) ? findingMarker.read(first.body)?.id : undefined;
    if (id) threads.set(id, thread);
  }
  return threads;
}

function personWhoResolved(
  { posts }: JobContext,
  thread: ReviewThread | undefined,
): string | undefined {
  const login = thread?.isResolved ? thread.resolvedBy : undefined;
  return login && !posts.isOwn(login) && !posts.isOwn(`${login}[bot]`) ? login : undefined;
}

export interface Dismissals {
  /** Ids of the findings whose thread a person resolved. */
  dismissed: string[];
  /** Those of them, above `consider`, where that person cannot write. */
  unvouched: string[];
}

/** To lift a block by resolving its thread, or to clear one's record, takes write permission. */
export async function findDismissed(
  context: JobContext,
  threads: OwnThreads,
  findings: readonly ReviewFinding[],
): Promise<Dismissals> {
  const writers = new Map<string, boolean>();
  const result: Dismissals = { dismissed: [], unvouched: [] };
  for (const finding of findings) {
    const person = personWhoResolved(context, threads.get(finding.id));
    if (!person) continue;
    const cosmetic = finding.severity === 'consider';
    if (!cosmetic && !writers.has(person))
      writers.set(person, await canWrite(context.forge, person));
    const vouched = cosmetic || writers.get(person);
    if (!vouched && (blocks(finding) || finding.unconfirmed)) continue;
    result.dismissed.push(finding.id);
    if (!vouched) result.unvouched.push(finding.id);
  }
  return result;
}

/** Opens a thread for each new finding, resolves those that are settled, and returns the open ids. */
export async function syncThreads(
  context: JobContext,
  pull: number,
  review: Review,
  { threads, wereOpen, limit }: { threads: OwnThreads; wereOpen: readonly string[]; limit: number },
): Promise<string[]> {
  const isOpen = (id: string): boolean => threads.get(id)?.isResolved === false;
  const current = new Set(review.findings.map(({ id }) => id));
  // Only those that the last review left open: a person who reopened an older one meant to.
  const settled = wereOpen.filter((id) => isOpen(id) && !current.has(id));
  await resolve(
    context,
    settled.flatMap((id) => threads.get(id)?.id ?? []),
  );

  const stillOpen = [...current].filter(isOpen);
  const fresh = review.findings
    .filter(({ id }) => !isOpen(id) && !personWhoResolved(context, threads.get(id)))
    .flatMap((finding) => {
      const comment = toInlineComment(finding);
      return comment ? [{ id: finding.id, comment }] : [];
    })
    .slice(0, Math.max(0, limit - stillOpen.length));
  if (fresh.length === 0) return stillOpen;
  try {
    await context.forge.reviews.create(pull, {
      commit: review.head,
      body: `Graft has ${count(fresh.length, 'new finding')} on these lines. Its summary comment has the whole review.`,
      comments: fresh.map(({ comment }) => comment),
    });
  } catch (error) {
    // GitHub's diff can differ from git's, and one refused anchor must not cost the summary.
    if (!hasCode(error, 'github-rejected')) throw error;
    context.log.warn({ cause: error.message }, 'GitHub refused the inline comments');
    return stillOpen;
  }
  return [...stillOpen, ...fresh.map(({ id }) => id)];
}

async function resolve({ forge, log }: JobContext, threadIds: readonly string[]): Promise<void> {
  if (threadIds.length === 0) return;
  try {
    await forge.reviews.resolve(threadIds);
  } catch (error) {
    if (!hasCode(error, 'github-forbidden')) throw error;
    log.warn({}, 'Fixed threads stay open, because resolving them needs `contents: write`');
  }
}

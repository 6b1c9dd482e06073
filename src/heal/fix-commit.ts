import { defuse, sections } from '../core/markdown.ts';
import { redact } from '../core/redact.ts';
import { oneLine, stripControls, truncate } from '../core/text.ts';
import { withTrailers } from '../credit/trailers.ts';
import { readCommit } from '../git/commits.ts';
import type { Repository } from '../git/repository.ts';
import { treeOf } from '../git/revisions.ts';
import { type NewCommit, writeCommit } from '../git/write.ts';
import { CATEGORY_NAMES } from './diagnose/types.ts';
import type { Healed } from './ladder/types.ts';

export const HEAL_BRANCH_PREFIX = 'graft/heal-';
const TRAILER = 'Graft-Heals';

export function fixSubject({ diagnosis }: Healed): string {
  return `Mend the ${CATEGORY_NAMES[diagnosis.category]}`;
}

export function fixTrailer(failing: string): string {
  return `${TRAILER}: ${failing}`;
}

/** The fix as one commit on the failing one. Of `fixed`, only the files are taken. */
export async function commitFix(
  repo: Repository,
  fix: { failing: string; fixed: string; result: Healed; author: NewCommit['author'] },
): Promise<string> {
  const { failing, fixed, result, author } = fix;
  const paragraph = (label: string, text: string): string =>
    text && `${label}: ${asMessageText(text)}`;
  const text = sections(
    fixSubject(result),
    paragraph('Cause', result.cause),
    paragraph('Change', result.fix),
  );
  return writeCommit(repo, {
    tree: await treeOf(repo, fixed),
    parents: [failing],
    message: withTrailers(text, [fixTrailer(failing)]),
    author,
  });
}

/** Whether a commit is one of Graft's fixes, or the merge of one. */
export async function isOwnFix(repo: Repository, sha: string): Promise<boolean> {
  const commit = await readCommit(repo, sha);
  const merged = await Promise.all(
    commit.parents.slice(1).map((parent) => readCommit(repo, parent)),
  );
  return [commit, ...merged].some(({ message }) => message.includes(`\n${TRAILER}: `));
}

function asMessageText(text: string): string {
  const line = truncate(oneLine(redact(stripControls(text))), 1000);
  return defuse(line)
    .replace(/(.{1,72})(?: |$)/g, '$1\n')
    .trimEnd();
}

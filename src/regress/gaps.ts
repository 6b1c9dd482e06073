import { uniqueBy } from '../core/collections.ts';
import type { Gap } from '../core/finding.ts';
import { DEEPEN } from '../git/revisions.ts';

const REFETCH = 'Fetch it with `git fetch --refetch`, or use a full clone.';

const REASONS = {
  conflict: 'It conflicts with the base. Resolve the conflict, and it will be checked.',
  'too-large': 'It is too large to compare by line, so it was only compared as a whole.',
  missing: `Its content is missing from this clone. ${REFETCH}`,
  'missing-version': `An earlier version of it is missing from this clone. ${REFETCH}`,
  shallow: `The clone is shallow, so earlier work was not checked. ${DEEPEN}`,
  'missing-source':
    'The commit that was picked is not in this clone, so the pick was not compared with it. Fetch its branch.',
};

type Cause = keyof typeof REASONS;

const FAULTS_OF_THE_CLONE: readonly Cause[] = ['missing', 'missing-version', 'shallow'];

/** What one run could not check. */
export class Gaps {
  readonly #found: Array<{ path: string; cause: Cause }> = [];

  /** The path `.` stands for the whole repository. */
  add(path: string, cause: Cause): void {
    this.#found.push({ path, cause });
  }

  get incomplete(): boolean {
    return this.#found.some(({ cause }) => FAULTS_OF_THE_CLONE.includes(cause));
  }

  list(): Gap[] {
    return uniqueBy(this.#found, ({ path, cause }) => `${cause}:${path}`)
      .map(({ path, cause }) => ({ path, reason: REASONS[cause] }))
      .sort((a, b) => a.path.localeCompare(b.path, 'en'));
  }
}

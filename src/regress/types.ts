import type { Finding, Gap } from '../core/finding.ts';

export type Rule =
  | 'file-rolled-back'
  | 'file-dropped'
  | 'file-resurrected'
  | 'stale-copy'
  | 'submodule-rolled-back'
  | 'dependency-rolled-back'
  | 'change-undone'
  | 'value-restored'
  | 'addition-dropped'
  | 'code-resurrected'
  | 'declaration-lost'
  | 'dangling-reference'
  | 'lost-in-merge'
  | 'lost-in-force-push'
  | 'pick-dropped'
  | 'pick-added'
  | 'pick-doubled';

export interface CommitRef {
  sha: string;
  subject: string;
  pull?: number;
}

/** Line edits to one blob. Those of several findings can be applied together. */
export interface LineEdits {
  /** Numbers of the lines to take out. */
  drop: number[];
  /** Lines that go before the same line are sorted by `order`. */
  insert: Array<{ before: number; order: number; text: string }>;
}

export interface Entry {
  oid: string;
  mode: string;
}

/** How to put work back into a path, as long as that still holds `from`. */
export type Repair =
  | { kind: 'entry'; from: Entry | undefined; to: Entry | undefined }
  | { kind: 'lines'; from: Entry; edits: LineEdits };

export interface RegressionFinding extends Finding {
  rule: Rule;
  path: string;
  undoes: string[];
  /** The commits undone as they landed, newest first. `undoes` adds the commits inside a merge. */
  victims: CommitRef[];
  /** Lines of theirs that would be gone. */
  lost: string[];
  /** Lines that they removed and that would be back. */
  revived: string[];
  /** Why this looks like an accident, or does not, one sentence each. */
  evidence: string[];
  /** For `git apply` on the tree that would land. */
  patch?: string;
  repair?: Repair;
}

export interface PlaceToLook {
  /** A file that both sides changed. */
  path: string;
  /** The tests that import it. */
  tests: string[];
}

export interface RegressionResult {
  findings: RegressionFinding[];
  waived: RegressionFinding[];
  unchecked: Gap[];
  /** A shallow clone or a missing object hid something that a full clone would show. */
  incomplete: boolean;
  conflicts: string[];
  /** What would land. Conflicted files hold conflict markers. */
  tree: string;
  placesToLook: PlaceToLook[];
}

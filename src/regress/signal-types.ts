import type { Commit } from '../git/commits.ts';
import type { Line } from './blocks.ts';
import type { Intent } from './intent.ts';
import type { LostDeclaration } from './lost-declarations.ts';
import type { Reversal } from './reversal.ts';

/** What is known of one reversal that bears on whether it is an accident. */
export interface Signals {
  reversal: Reversal;
  /** The lines that are taken back outright, leaving aside those that were merely edited. */
  lost: Line[];
  revived: Line[];
  ageDays: number;
  commitsAgo: number;
  /** How it is known that the work began before the victim landed. */
  overlap: 'branch' | 'dates' | 'numbers' | undefined;
  sameAuthor: boolean;
  /** The share of its lines that only move to or from another file. */
  moved: number;
  /** The share of the words at stake that the contribution's other lines change in the same way. */
  entangled: number;
  /** The share of the whole contribution that consists of undoing this commit. */
  bulk: number;
  /** The share of the commit's files that it is undone in. */
  spread: number;
  /** The words at stake that the contribution's own account names. */
  named: string[];
  topic: string[];
  cited: boolean;
  account: Intent['account'];
  declared: boolean;
  /** The commit silently took back this same change, so this may be the repair. */
  flipped: boolean;
  /** The contribution declares the revert of other commits, which share no file with this one. */
  beyondDeclared: boolean;
  /** How many different words go or come back. */
  stakes: number;
  /** The share of the words that the commit brought to these places which are still there. */
  surviving: number;
  /** It is a line or two, and a title is about them, as when a switch is flipped. */
  announced: boolean;
  /** The commit is undone in a file that does not merely follow others, or it changed none. */
  sourceUndone: boolean;
  /** The branch's merge from the base in which it happened. */
  merge?: Commit;
  declarations: LostDeclaration[];
}

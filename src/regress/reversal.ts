import type { FileDiff } from '../git/diff.ts';
import type { Block, Line } from './blocks.ts';
import type { Landed } from './history.ts';
import type { Rule } from './types.ts';

/** One block of a recent commit that the contribution takes back. */
export interface Piece {
  /**
   * `swapped`: the old lines replace the new. `value`: so do old words inside a line. `dropped`:
   * added lines are gone. `revived`: deleted lines are back. `thinned`: some added lines are gone.
   */
  kind: 'swapped' | 'value' | 'dropped' | 'revived' | 'thinned';
  block: Block;
  sites: Block[];
  lost: Line[];
  revived: Line[];
  /** For a `value`, the line as it stood before the commit. */
  former?: Line;
  /** Where the commit's block goes back in as a whole, if it cannot be picked out by line. */
  insertAt?: number;
}

/** Recent work that is undone in one file, whether or not by accident. */
export interface Reversal {
  rule: Rule;
  diff: FileDiff;
  /** Newest first. There are several only when the file goes back as a whole. */
  victims: [Landed, ...Landed[]];
  lost: Line[];
  revived: Line[];
  /** Empty when the file goes back as a whole. */
  pieces: Piece[];
  /** The share of the victims' change to this file that is undone. */
  coverage: number;
  /** The share of the lines changed at those places that does nothing but undo recent work. */
  purity: number;
  /** For a copy under a new path, the file that it was taken from. */
  original?: { path: string; oid: string | undefined };
  /** The file as it was before the victims. */
  formerOid: string | undefined;
  /** The file as the victim left it, where lines of one commit are undone. */
  victimOid?: string;
}

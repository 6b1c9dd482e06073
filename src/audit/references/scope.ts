import type { Snapshot } from '../snapshot.ts';
import type { Document, Span } from './document.ts';
import type { Past } from './past.ts';

/** The documents whose references are checked, and what they are checked against. */
export interface Scope {
  snapshot: Snapshot;
  past: Past;
  documents: readonly Document[];
  /**
   * A manual also speaks of its reader's project and of other packages, so there a name counts only
   * if history shows that it was this project's. A rule file speaks of this repository alone.
   */
  speaksOnlyOfRepository: boolean;
}

const OF_THE_PAST =
  /\b(removed|deleted|deprecated|renamed|replaced|replaces|superseded|no longer|formerly|previously|used to|the old|legacy|obsolete|migrat(ed?|ing|ion)|(prior to|before|until) v?(ersion )?\d|older versions?)\b/i;
/** What the code does to its data, in the same words. */
const OF_BEHAVIOUR =
  /\b(returns?|lists?|counts?|reports?)\b[^.]{0,60}\b(removed|deleted|replaced)\b|\b(be|gets?|being) (removed|deleted|replaced) (when|after|if|once)\b|\bmigrate the (database|db|schema)\b/gi;
const OF_A_COMMAND_THAT_MAY_BE =
  /\b(e\.g|i\.e|examples?|for instance|such as|add(ing)? an?|if (it|there|present|available|defined)|optional|there is no|instead of)\b|\b(like|not|never|(never|don't|do not) (run|use|call))\W*``/i;
const OF_A_POSSIBILITY =
  /\b(e\.g|i\.e|examples?|for instance|such as|like|creates?|creating|generate[sd]?|writes?|written|outputs?|add(ing)? a|new|if (it|there|present)|never|don't|do not|optional)\b/i;

/** The text itself says that the thing is gone. */
export function speaksOfThePast({ sentence, heading }: Span): boolean {
  return OF_THE_PAST.test(
    `${heading} ${sentence}`.replace(/`[^`]*`/g, '').replace(OF_BEHAVIOUR, ''),
  );
}

/** An example, or a command to avoid. "Never commit without" one still asks for it. */
export function speaksOfAPossibleCommand({ sentence }: Span): boolean {
  return OF_A_COMMAND_THAT_MAY_BE.test(sentence.replace(/`[^`]*`/g, '``'));
}

/** An example, or something to make or to avoid. */
export function speaksOfAPossibility({ sentence }: Span): boolean {
  return OF_A_POSSIBILITY.test(sentence.replace(/`[^`]*`/g, ''));
}

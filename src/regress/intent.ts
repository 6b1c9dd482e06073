import { posix } from 'node:path';
import { unique } from '../core/collections.ts';
import type { Landed } from './history.ts';
import { Bag, wordsOf } from './lines.ts';

const UNDO_VERB =
  /\b(revert|undo|undid|roll(s|ed|ing)?[ -]?back|back(s|ed|ing)?[ -]?out|re-?land|re-?appl|reinstat|re-?introduc|re-?add|restor|downgrad|back to\b)/i;
const REMOVAL_VERB =
  /\b(remov|drop|delet|disabl|renam|replac|simplif|inlin|deprecat|retir|stop|clean)/i;
const DECLARATION = /\b(revert|undo|roll(s|ed|ing)?[ -]?back|back(s|ed|ing)?[ -]?out|re-?land)/i;
const DENIAL = /(\bnot|n't|\bnever|\bwithout)\s+(\w+\s+)?(revert|undo|roll|back)/i;
const MERGE_SUBJECT = /^Merge (branch|remote-tracking branch|pull request) .*/;
const REVERT_TITLE = /^\W*(\w+(\([^)]*\))?!?:\s*)?(partial(ly)?\s+)?revert/i;
const RELEASE_TITLE =
  /\b(releases?|publish|version packages|version bump|bump version|changelog)\b|^v?\d+\.\d+\.\d+/i;
const FILLER = new Set(
  'add fix feat chor the and for with from when use updat remov mak not into that thi allow support improv refactor test doc new chang'.split(
    ' ',
  ),
);
/** A word in more of the recent subjects than this is the project's everyday vocabulary. */
const COMMON_SHARE = 0.03;
const SHORTEST_SUBJECT = 12;

/** What a contribution says of itself, in its description and its commit messages. */
export class Intent {
  readonly #text: string;
  readonly #titles: string[];
  readonly #declarations: string[];
  readonly #words: Set<string>;
  readonly #titleStems: Set<string>;
  readonly #isCommon: (stem: string) => boolean;

  constructor(messages: readonly string[], landed: readonly Landed[]) {
    // A pull request template's instructions and git's own subjects are not the author's words.
    const said = messages.map((text) =>
      text
        .replace(/<!--[\s\S]*?(-->|$)/g, '')
        .replace(MERGE_SUBJECT, '')
        .trim(),
    );
    this.#text = said.join('\n');
    this.#titles = said.map((text) => text.split('\n', 1)[0] ?? '');
    this.#declarations = this.#text
      .split('\n')
      .filter((line) => DECLARATION.test(line) && !DENIAL.test(line));
    this.#words = new Set(wordsOf(this.#text));
    this.#titleStems = new Set(this.#titles.flatMap(stemsOf));
    const usage = new Bag(landed.flatMap(({ subject }) => stemsOf(subject)));
    this.#isCommon = (stem) => usage.count(stem) > Math.max(4, COMMON_SHARE * landed.length);
  }

  /** Whether a line says that it reverts this commit, by SHA, pull request or subject. */
  declares({ sha, pull, subject }: Pick<Landed, 'sha' | 'pull' | 'subject'>): boolean {
    const title = bareSubject(subject);
    // GitHub cuts a long title short, with an ellipsis.
    const relanded = /^Revert "(.{8,}?)(?: \(#|…|"$)/.exec(title)?.[1];
    if (relanded && this.#titles.some((own) => own.includes(relanded))) return true;
    return this.#declarations.some(
      (line) =>
        line.match(/\b[0-9a-f]{7,64}\b/g)?.some((prefix) => sha.startsWith(prefix)) ||
        referencesIn(line).includes(pull ?? -1) ||
        line.includes(`"${title}"`) ||
        (title.length >= SHORTEST_SUBJECT && line.includes(title)),
    );
  }

  get isRevert(): boolean {
    return this.#titles.some((title) => REVERT_TITLE.test(title));
  }

  /** The kind of change that its titles announce, where that kind takes things back. */
  get account(): 'undoing' | 'release' | undefined {
    if (this.#titles.some((title) => UNDO_VERB.test(title))) return 'undoing';
    return this.#titles.some((title) => RELEASE_TITLE.test(title)) ? 'release' : undefined;
  }

  /** Whether it points at the commit, which shows that the author knew of it. */
  cites({ sha, pull, subject }: Landed): boolean {
    // After a bad rebase, a squashed message lists the base's commits as its own.
    const text = this.#text.replaceAll(subject, '');
    return text.includes(sha.slice(0, 7)) || referencesIn(text).includes(pull ?? -1);
  }

  /** The uncommon words that a title shares with a commit's subject, apart from the file's name. */
  sharedTopic({ subject }: Landed, path: string): string[] {
    const inName = new Set(stemsOf(posix.basename(path)));
    return stemsOf(subject).filter((stem) => this.#isTelling(stem) && !inName.has(stem));
  }

  /**
   * Which of these words it names: a compound identifier anywhere, and any word in a title. A
   * plain word that goes is often in a title by chance, unless that speaks of taking something out.
   */
  named(words: readonly string[], direction: 'going' | 'coming'): string[] {
    const plainWordsCount =
      direction === 'coming' || this.#titles.some((title) => REMOVAL_VERB.test(title));
    return words.filter((word) => {
      const stems = stemsOf(word);
      const compound = /[a-z\d][A-Z]|[a-zA-Z\d]_[a-zA-Z\d]/.test(word);
      if (compound && this.#words.has(word)) return true;
      const inTitle = stems.every((stem) => this.#titleStems.has(stem));
      return (
        (compound || plainWordsCount) && inTitle && stems.some((stem) => this.#isTelling(stem))
      );
    });
  }

  #isTelling(stem: string): boolean {
    return this.#titleStems.has(stem) && !this.#isCommon(stem);
  }
}

export function undoesOnPurpose({ subject }: Landed): boolean {
  return UNDO_VERB.test(subject);
}

function bareSubject(subject: string): string {
  return subject.replace(/\s*\(#\d+\)\s*$/, '');
}

function referencesIn(text: string): number[] {
  return [...text.matchAll(/(?:#|\/pull\/)(\d+)\b/g)].map(([, number]) => Number(number));
}

/** `parseHTMLTags` and "parsing html tag" give the same stems. A `type(scope):` prefix gives none. */
function stemsOf(text: string): string[] {
  const parts = text
    .replace(/^\w+(\([^)]*\))?!?: /, '')
    .match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+/gu);
  const stems = (parts ?? []).map((part) =>
    part.toLowerCase().replace(/(?<=...)(ing|ed|es|e|s)$/, ''),
  );
  return unique(stems).filter((stem) => stem.length > 2 && !FILLER.has(stem));
}

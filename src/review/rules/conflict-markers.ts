import { groupBy } from '../../core/collections.ts';
import { isProse, isTest, isTestData } from '../../core/file-kinds.ts';
import { matchAddedLines, withoutQuoted } from './added-lines.ts';
import type { Rule } from './rule.ts';

// A line of equals signs alone also underlines headings, so only the outer markers count.
const MARKER = /^(<{7}|>{7})( \S|$)/;
/** The edit format of coding agents, which prompts and their tests spell out. */
const SEARCH_AND_REPLACE = /^(<{7} (SEARCH|ORIGINAL)|>{7} (REPLACE|UPDATED))\b/;
/** What git itself writes after a marker. */
const GIT_LABEL = /^<{7} (HEAD|Updated upstream)\b/;

export const conflictMarkers: Rule = {
  name: 'conflict-marker',
  gate: 'completeness',
  async check(change) {
    // A conflict breaks a lock file or a generated one just as well.
    const files = change.files.filter(
      ({ path }) => !isTestData(path) && !/\.(diff|patch)$/.test(path),
    );
    const markers = matchAddedLines(
      files,
      (text) => MARKER.test(text) && !SEARCH_AND_REPLACE.test(text),
    );
    const unquoted = new Set(await withoutQuoted(change, markers));
    const real = markers.filter(
      (marker) =>
        unquoted.has(marker) ||
        (GIT_LABEL.test(marker.text) && !isTest(marker.path) && !isProse(marker.path)),
    );
    return [...groupBy(real, ({ path }) => path)].map(([path, [first]]) => ({
      severity: 'must',
      path,
      line: first?.line,
      message:
        'A merge conflict was committed unresolved, so the file holds both sides and their markers.',
      fix: 'Keep what is right from each side, and delete every marker line in the file.',
    }));
  },
};

import { unique } from '../../core/collections.ts';
import { findingId } from '../../core/finding.ts';
import { REDACTED } from '../../core/redact.ts';
import { oneLine, splitLines, truncate } from '../../core/text.ts';
import { removedLines } from '../../git/hunks.ts';
import { readTexts } from '../../git/objects.ts';
import { type Change, isInOneHunk } from '../change.ts';
import type { ReviewFinding } from '../types.ts';
import { containsQuote, locateQuote } from './quotes.ts';
import { type Claim, GATE_OF_RULE } from './roles.ts';

/** What a claim may rest on besides the code. */
export interface Sources {
  standards: string;
  issues: string;
}

export interface Verified {
  findings: ReviewFinding[];
  guideLines: string[];
}

type Place = Pick<ReviewFinding, 'path' | 'line' | 'endLine' | 'inDiff' | 'suggestion'>;

const MAX_TEXT = 500;
const MAX_QUOTE = 400;
const MAX_SUGGESTION = 2000;

/** Keeps the claims that are confident and whose quotes are really there. */
export async function verifyClaims(
  change: Change,
  claims: readonly Claim[],
  sources: Sources,
): Promise<Verified> {
  const confident = claims.filter(
    ({ confidence }) => confidence >= change.config.review.minConfidence,
  );
  const texts = await readTexts(
    change.repo,
    change.head,
    unique(confident.map(({ path }) => path)),
  );
  const verified: Verified = { findings: [], guideLines: [] };
  for (const claim of confident) {
    const ofTheIssue =
      claim.rule === 'unmet-criterion' && containsQuote(sources.issues, claim.quote);
    const place = ofTheIssue ? {} : placeOf(claim, texts.get(claim.path), change);
    if (!place) continue;
    // What the project never wrote down is not the contributor's fault.
    const gate = GATE_OF_RULE[claim.rule];
    const written =
      claim.rule === 'written-rule' && containsQuote(sources.standards, claim.standard ?? '');
    const unwritten = gate === 'standards' && !written;
    const rule = unwritten ? 'unwritten-convention' : claim.rule;
    if (unwritten)
      verified.guideLines.push(truncate(oneLine(claim.standard || claim.fix), MAX_TEXT));
    verified.findings.push({
      id: findingId(gate, claim.path, claim.quote),
      rule,
      severity: unwritten ? 'consider' : claim.severity,
      message: truncate(claim.message, MAX_TEXT),
      fix: truncate(claim.fix, MAX_TEXT),
      quote: claim.quote.trim().slice(0, MAX_QUOTE),
      ...place,
      gate,
      source: 'model',
    });
  }
  return verified;
}

function placeOf(claim: Claim, text: string | undefined, change: Change): Place | undefined {
  const { path, quote, replacement } = claim;
  const file = change.files.find((candidate) => candidate.path === path);
  const found = text === undefined ? undefined : locateQuote(text, quote, claim.line);
  if (!found) return wasRemoved(change, path, quote) ? { path } : undefined;
  const { line, endLine } = found;
  const original = splitLines(text ?? '')
    .slice(line - 1, endLine)
    .join('\n');
  const suggestion = replacement?.replace(/\n$/, '');
  const exact =
    found.wholeLines &&
    suggestion !== undefined &&
    suggestion !== original &&
    suggestion.length <= MAX_SUGGESTION &&
    !suggestion.includes(REDACTED);
  return {
    path,
    line,
    endLine,
    inDiff: isInOneHunk(file, line, endLine),
    suggestion: exact ? suggestion : undefined,
  };
}

/** A finding about deleted code has no line in the new version. */
function wasRemoved({ files }: Change, path: string, quote: string): boolean {
  const file = files.find((candidate) => candidate.path === path);
  return (
    file !== undefined &&
    containsQuote(
      removedLines(file)
        .map(({ text }) => text)
        .join('\n'),
      quote,
    )
  );
}

/** The earlier findings whose code is still there, at the lines where it stands now. */
export async function carryOver(
  change: Change,
  earlier: readonly ReviewFinding[],
): Promise<ReviewFinding[]> {
  const texts = await readTexts(
    change.repo,
    change.head,
    unique(earlier.flatMap(({ path }) => path ?? [])),
  );
  return earlier.flatMap((finding) => {
    const { path, line, endLine = line, quote = '' } = finding;
    if (path === undefined) return [finding];
    if (line === undefined || endLine === undefined)
      return wasRemoved(change, path, quote) ? [finding] : [];
    const found = locateQuote(texts.get(path) ?? '', quote, line, Number.POSITIVE_INFINITY);
    if (!found) return [];
    const lines = { line: found.line, endLine: found.line + endLine - line };
    const file = change.files.find((candidate) => candidate.path === path);
    return [{ ...finding, ...lines, inDiff: isInOneHunk(file, lines.line, lines.endLine) }];
  });
}

import type { Line } from './blocks.ts';
import { share, similarity, tokensOf, without } from './lines.ts';

/** One line at three times: before a recent commit, on the base, and in the contribution. */
export interface OldValue {
  former: Line;
  current: Line;
  next: Line;
}

const SAME_LINE = 0.5;
/** Away from its place, a line must be much more alike to pass for the same one. */
const SAME_LINE_ELSEWHERE = 0.8;
/** Pairing is quadratic, and a block of this size was rewritten rather than edited. */
const MAX_LINES = 40;
const MAX_CANDIDATES = 400;

/** The lost lines whose edit is taken back inside a line that may differ in other ways. */
export function findOldValues(
  old: readonly Line[],
  lost: readonly Line[],
  unclaimed: ReadonlySet<Line>,
  nearby: readonly Line[],
): OldValue[] {
  if (old.length > MAX_LINES || lost.length > MAX_LINES) return [];
  const anywhere = unclaimed.size > MAX_CANDIDATES ? [] : [...unclaimed];
  const values: OldValue[] = [];
  for (const current of lost) {
    const former = closest(current, old, SAME_LINE);
    if (!former) continue;
    const next =
      closest(former, nearby.slice(0, MAX_CANDIDATES), SAME_LINE) ??
      closest(former, anywhere, SAME_LINE_ELSEWHERE);
    if (!next || values.some((value) => value.next === next)) continue;
    if (goesBack({ former, current, next })) values.push({ former, current, next });
  }
  return values;
}

const tokenCache = new WeakMap<Line, string[]>();

function tokens(line: Line): string[] {
  const known = tokenCache.get(line) ?? tokensOf(line.text);
  tokenCache.set(line, known);
  return known;
}

function closest(line: Line, candidates: readonly Line[], atLeast: number): Line | undefined {
  let best: { candidate: Line; score: number } | undefined;
  for (const candidate of candidates) {
    const score = similarity(tokens(line), tokens(candidate));
    if (score >= atLeast && score > (best?.score ?? 0)) best = { candidate, score };
  }
  return best?.candidate;
}

/** Pairs of neighbouring tokens tie each edit to its place in the line. */
function goesBack({ former, current, next }: OldValue): boolean {
  const [before, now, after] = [pairsOf(former), pairsOf(current), pairsOf(next)];
  const introduced = without(now, before);
  const retired = without(before, now);
  const gone = introduced.length - without(introduced, without(now, after)).length;
  const back = retired.length - without(retired, without(after, now)).length;
  return share(gone, introduced.length) >= 0.9 && share(back, retired.length) >= 0.9;
}

function pairsOf(line: Line): string[] {
  const all = ['', ...tokens(line), ''];
  return all.slice(1).map((token, index) => `${all[index]} ${token}`);
}

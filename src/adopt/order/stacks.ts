import type { Repository } from '../../git/repository.ts';

/** A pull request, or a branch that could become one. */
export interface Candidate {
  /** `#12`, or a branch's name. */
  name: string;
  pull?: number;
  title: string;
  head: string;
  /** The branch of this repository that it comes from, and the one that it aims at. */
  headRef?: string;
  baseRef?: string;
}

/** For each candidate, those that it is stacked on, the nearest last. Give the oldest first. */
export async function findStacks<T extends Candidate>(
  repo: Repository,
  base: string,
  candidates: readonly T[],
): Promise<Map<T, T[]>> {
  const commitsOf = await commitsAhead(repo, base, candidates);
  const isBelow = (lower: T, upper: T): boolean => {
    const [lowers, uppers] = [commitsOf(lower), commitsOf(upper)];
    if (lower.head === upper.head || lowers.has(upper.head)) return false;
    if (uppers.has(lower.head) || aimsAt(upper, lower)) return true;
    // The lower one has moved on since the upper one branched from it. Only their age tells which.
    const isOlder = candidates.indexOf(lower) < candidates.indexOf(upper);
    return isOlder && !aimsAt(lower, upper) && [...lowers].some((sha) => uppers.has(sha));
  };
  return new Map(
    candidates.map((upper) => [
      upper,
      candidates
        .filter((lower) => isBelow(lower, upper))
        .sort((a, b) => commitsOf(a).size - commitsOf(b).size),
    ]),
  );
}

function aimsAt(upper: Candidate, lower: Candidate): boolean {
  return lower.headRef !== undefined && upper.baseRef === lower.headRef;
}

/** Reads the graph above the base once, and answers for each candidate from memory. */
async function commitsAhead(
  repo: Repository,
  base: string,
  candidates: readonly Candidate[],
): Promise<(candidate: Candidate) => ReadonlySet<string>> {
  const input = `${[`^${base}`, ...candidates.map(({ head }) => head)].join('\n')}\n`;
  const lines = (await repo.text(['rev-list', '--parents', '--stdin'], { input })).split('\n');
  const parentsOf = new Map(lines.map((line) => line.split(' ')).map(([sha, ...up]) => [sha, up]));
  const reach = (head: string): Set<string> => {
    const found = new Set(parentsOf.has(head) ? [head] : []);
    for (const sha of found) {
      for (const parent of parentsOf.get(sha) ?? []) if (parentsOf.has(parent)) found.add(parent);
    }
    return found;
  };
  const sets = new Map(candidates.map(({ head }) => [head, reach(head)]));
  return ({ head }) => sets.get(head) ?? new Set();
}

import { z } from 'zod';
import { unique } from '../../core/collections.ts';
import { TIERS } from '../../review/types.ts';

/** What a maintainer asked for, beyond the pull request that they asked on. */
export const choicesSchema = z.object({
  tier: z.enum(TIERS).optional(),
  others: z.array(z.number()),
  paths: z.array(z.string()),
  /** As typed: perhaps abbreviated. */
  commits: z.array(z.string()),
});
export type Choices = z.infer<typeof choicesSchema>;

export const NO_CHOICES: Choices = { others: [], paths: [], commits: [] };
export const USAGE = '[full|light|direct] [#OTHER ...] [only PATH|SHA ...]';

/** Reads the command's own line. Undefined where it does not fit the usage. */
export function parseChoices(line: string): Choices | undefined {
  const words = [...line.matchAll(/"([^"]+)"|`([^`]+)`|[^\s,]+/g)].map(
    ([word, quoted, ticked]) => quoted ?? ticked ?? word,
  );
  const onlyAt = words.findIndex((word) => word.toLowerCase() === 'only');
  const options = (onlyAt === -1 ? words : words.slice(0, onlyAt)).map((word) =>
    word.toLowerCase(),
  );
  const narrowing = onlyAt === -1 ? [] : words.slice(onlyAt + 1);
  const tiers = TIERS.filter((tier) => options.includes(tier));
  const pulls = options.filter((word) => /^#[1-9]\d{0,8}$/.test(word));
  const isUnderstood = tiers.length <= 1 && tiers.length + pulls.length === options.length;
  if (!isUnderstood || (onlyAt !== -1 && narrowing.length === 0)) return undefined;
  const isSha = (word: string): boolean => /^[0-9a-f]{7,64}$/.test(word);
  return {
    tier: tiers[0],
    others: unique(pulls.map((word) => Number(word.slice(1)))),
    paths: narrowing.filter((word) => !isSha(word)),
    commits: narrowing.filter(isSha),
  };
}

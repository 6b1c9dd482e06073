import { unique } from '../../core/collections.ts';
import { hasCode } from '../../core/errors.ts';
import type { JobContext } from '../../engine/context.ts';

const CLOSING_REFERENCE =
  /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? +(?:([\w.-]+\/[\w.-]+)?#|https?:\/\/[^/\s]+\/([\w.-]+\/[\w.-]+)\/issues\/)(\d{1,9})\b/gi;
const MAX_ISSUES = 2;

/** The text of this repository's issues that a description says it closes. */
export async function readLinkedIssues(
  { forge, repository }: JobContext,
  description: string,
): Promise<string | undefined> {
  const numbers = [...description.matchAll(CLOSING_REFERENCE)]
    .filter(
      ([, short, long]) =>
        (short ?? long ?? repository.fullName).toLowerCase() === repository.fullName.toLowerCase(),
    )
    .map((match) => Number(match[3]));
  const texts: string[] = [];
  for (const number of unique(numbers).slice(0, MAX_ISSUES)) {
    try {
      const { title, body } = await forge.issues.get(number);
      texts.push(`#${number} ${title}\n${body}`);
    } catch (error) {
      // A mistyped number, or an issue that was deleted.
      if (!hasCode(error, 'github-not-found', 'github-rejected')) throw error;
    }
  }
  return texts.join('\n\n') || undefined;
}

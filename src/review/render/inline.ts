import { z } from 'zod';
import { code, fence, prose, sections } from '../../core/markdown.ts';
import { defineMarker } from '../../forge/marker.ts';
import type { NewReviewComment } from '../../forge/types.ts';
import type { ReviewFinding } from '../types.ts';
import { SEVERITY_HEADINGS } from './words.ts';

export const findingMarker = defineMarker({
  name: 'finding',
  version: 1,
  schema: z.object({ id: z.string() }),
});

/** Undefined for a finding that GitHub would not anchor. */
export function toInlineComment(finding: ReviewFinding): NewReviewComment | undefined {
  const {
    id,
    rule,
    severity,
    message,
    fix,
    path,
    line,
    endLine = line,
    inDiff,
    suggestion,
  } = finding;
  if (!inDiff || path === undefined || line === undefined || endLine === undefined)
    return undefined;
  const body = sections(
    `**${SEVERITY_HEADINGS[severity]}.** ${prose(message)}`,
    fix && `**Fix:** ${prose(fix)}`,
    suggestion !== undefined && suggestionBlock(suggestion),
    `<sub>${code(rule)} ${code(id)}</sub>`,
  );
  return {
    path,
    line: endLine,
    ...(line < endLine && { startLine: line }),
    body: findingMarker.attach({ id }, body),
  };
}

function suggestionBlock(replacement: string): string | undefined {
  if (replacement === '') return '```suggestion\n```';
  const block = fence(replacement, 'suggestion');
  // One click commits this, so it is offered only if making it safe changed nothing.
  return block.includes(`\n${replacement}\n`) ? block : undefined;
}

import { unique } from '../../core/collections.ts';
import type { Severity } from '../../core/finding.ts';
import { packageVersion } from '../../core/package.ts';
import { verdictOf } from '../conclude.ts';
import type { Review, ReviewFinding } from '../types.ts';
import { modelNotice } from './words.ts';

const LEVELS: Record<Severity, string> = { must: 'error', should: 'warning', consider: 'note' };

/** SARIF 2.1.0, as GitHub's code scanning reads it. */
export function toSarif(review: Review): object {
  const notices = [
    modelNotice(review),
    ...review.unreviewed.map(({ path, reason }) => `Not reviewed: ${path} (${reason})`),
  ];
  const rules = unique(review.findings.map(({ rule }) => rule)).map((id) => ({
    id,
    shortDescription: { text: id },
  }));
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'Graft', version: packageVersion(), rules } },
        invocations: [
          {
            executionSuccessful: verdictOf(review) !== 'failed',
            toolExecutionNotifications: notices.flatMap((text) =>
              text ? [{ level: 'note', message: { text } }] : [],
            ),
          },
        ],
        results: review.findings.map(toResult),
      },
    ],
  };
}

function toResult({
  id,
  rule,
  severity,
  message,
  fix,
  path,
  line = 1,
  endLine = line,
}: ReviewFinding): object {
  // Code scanning rejects a result with no location, so one about the whole change names the root.
  const uri = path?.split('/').map(encodeURIComponent).join('/') ?? '.';
  return {
    ruleId: rule,
    level: LEVELS[severity],
    message: { text: fix ? `${message} ${fix}` : message },
    locations: [
      { physicalLocation: { artifactLocation: { uri }, region: { startLine: line, endLine } } },
    ],
    partialFingerprints: { 'graftId/v1': id },
  };
}

/** A finding as the reviewer role reports it. */
export function claim(
  fields: { path: string; line: number; quote: string } & Record<string, unknown>,
) {
  return {
    rule: 'bug',
    severity: 'should',
    confidence: 90,
    message: 'This gives the wrong result.',
    fix: 'Correct it.',
    replacement: null,
    standard: null,
    ...fields,
  };
}

/** A whole report of the reviewer or overview role. */
export function reviewerReport(fields: Record<string, unknown> = {}) {
  return {
    summary: 'It changes the code.',
    strengths: [],
    findings: [],
    fixed: [],
    adopt: [],
    adapt: [],
    advice: [],
    ...fields,
  };
}

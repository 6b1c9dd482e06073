import { runAudit } from '../../src/audit/run.ts';
import { Snapshot } from '../../src/audit/snapshot.ts';
import type { AuditContext } from '../../src/audit/types.ts';
import { loadConfig } from '../../src/config/load.ts';
import type { Finding } from '../../src/core/finding.ts';
import type { TestRepo } from '../support/repo.ts';

export const NOW = new Date('2026-03-01T00:00:00Z');

export async function auditOf(test: TestRepo, name: string, more: Partial<AuditContext> = {}) {
  const repo = await test.open();
  const head = test.sha('HEAD');
  const [snapshot, config] = await Promise.all([Snapshot.open(repo, head), loadConfig(repo, head)]);
  return runAudit(name, { snapshot, config, now: NOW, ...more });
}

/** `rule path:line` for each finding, sorted. */
export function places({ findings }: { findings: Finding[] }): string[] {
  return findings.map(({ rule, path, line }) => `${rule} ${path}:${line}`).sort();
}

export const lines = (...text: string[]) => `${text.join('\n')}\n`;
export const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

/** The ways in which editors save the same text. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  plain: (text) => Buffer.from(text),
  bom: (text) => Buffer.from(`\uFEFF${text}`),
  crlf: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  utf16le: (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  utf16be: (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
};

export const PLANNED = {
  'src/login.js': 'export const login = () => true;\n',
  '.planning/ROADMAP.md': lines(
    '# Roadmap',
    '',
    '## Phases',
    '',
    '- [x] **Phase 1: Login**',
    '',
    '## Phase Details',
    '',
    '### Phase 1: Login',
    '**Goal**: People can log in',
    '**Requirements**: AUTH-01',
  ),
  '.planning/REQUIREMENTS.md': lines('# Requirements', '', '- [x] **AUTH-01**: Log in'),
  '.planning/STATE.md': lines(
    '# State',
    '',
    '## Current Position',
    '',
    'Milestone: v1.2',
    'Phase: 1 of 1',
    'Status: Complete',
  ),
  '.planning/phases/01-login/01-01-PLAN.md': lines(
    '---',
    'phase: 01-login',
    'plan: 01',
    'requirements: [AUTH-01]',
    'must_haves:',
    '  artifacts:',
    '    - path: src/login.js',
    '      provides: login',
    '---',
  ),
  '.planning/phases/01-login/01-01-SUMMARY.md': lines(
    '---',
    'key-decisions:',
    '  - Sessions live in cookies',
    '---',
  ),
};

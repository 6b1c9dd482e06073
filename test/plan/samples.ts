import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from '../support/scratch.ts';

/** A folder with these files, outside any git repository. */
export function folderWith(files: Record<string, string | Buffer>): string {
  const root = scratchFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

export function task(name: string, more = '') {
  return `<task type="auto">
  <name>${name}</name>
  <files>src/login.ts</files>
  <action>Refuse a password when length < 8 && log the attempt.</action>
  <verify><automated>npm test &amp;&amp; npm run lint</automated></verify>
  <done>It is refused.</done>${more}
</task>`;
}

/** A plan as GSD writes it. `fields` replaces or adds frontmatter lines. */
export function planText(
  fields: Record<string, string> = {},
  tasks = task('Task 1: Check passwords'),
) {
  const all = {
    phase: '02-login',
    plan: '01',
    type: 'execute',
    wave: '1',
    depends_on: '[]',
    files_modified: '[src/login.ts]',
    autonomous: 'true',
    must_haves: '\n  truths:\n    - "A short password is refused"',
    ...fields,
  };
  const yaml = Object.entries(all).map(([key, value]) => `${key}: ${value}`);
  return `---\n${yaml.join('\n')}\n---\n\n<objective>\nLet people log in.\n</objective>\n\n<tasks>\n\n${tasks}\n\n</tasks>\n`;
}

export const GSD_PROJECT = {
  '.planning/ROADMAP.md': `# Roadmap: Shop

## Milestones

- ✅ **v1.0 Catalogue** - Phase 1 (shipped 2026-01-05)
- 🚧 **v1.1 Accounts** - Phases 2-2.1 (in progress)

## Phases

<details>
<summary>v1.0 Catalogue</summary>

- [x] Phase 1: Catalogue (2/2 plans) - completed 2026-01-05

</details>

- [ ] **Phase 2: Login** - People can log in
- [ ] **Phase 2.1: Lockout** - Guessing is slowed

## Phase Details

### Phase 2: Login
**Goal**: People can log in
**Requirements**: [AUTH-01, AUTH-02]
**Success Criteria** (what must be TRUE):
  1. A short password is refused

Plans:
- [ ] 02-01: Passwords

### Phase 2.1: Lockout
**Goal:** Guessing is slowed

## Progress

| Phase | Plans Complete | Status | Completed |
|-------|----------------|--------|-----------|
| 2. Login | 0/1 | Not started | - |

## Our own notes

Keep this.
`,
  '.planning/REQUIREMENTS.md': `# Requirements

## v1 Requirements

- [ ] **AUTH-01**: Passwords have eight characters
- [x] **AUTH-02**: Sessions expire

## v2 Requirements

- **AUTH-09**: Passkeys

## Traceability

| Requirement | Phase | Status |
|---|---|---|
| AUTH-01 | Phase 2 | Pending |
`,
  '.planning/STATE.md': `---
gsd_state_version: 1.0
status: planning # set by the tool
mood: calm
---

# Project State

## Current Position

Phase: 2 of 2 (Login)
Status: Ready to execute

### Decisions

- Sessions live in cookies
`,
  '.planning/milestones/v1.0-phases/01-catalogue/01-01-PLAN.md': planText({
    phase: '01-catalogue',
  }),
  '.planning/phases/02-login/02-01-PLAN.md': planText({ requirements: '[AUTH-01, AUTH-02]' }),
};

export const KATA_PROJECT = {
  '.planning/ROADMAP.md': `# Roadmap

## Milestones

- 🔄 **v1.1 Accounts** — Phase 2 (in progress)

## Current Milestone: v1.1 Accounts

#### Phase 2: Login

**Goal:** People can log in

## Completed Milestones
`.replaceAll('\n', '\r\n'),
  '.planning/phases/active/02-login/02-01-PLAN.md': planText(),
};

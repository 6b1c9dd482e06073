import { posix } from 'node:path';
import type { AuditSettings } from '../../config/sections/audit.ts';
import { count, estimateTokens, splitLines } from '../../core/text.ts';
import { isRuleFile, isSample } from '../file-kinds.ts';
import { checkReferences, pastOf, unread } from '../references/check.ts';
import { type Document, type Piece, readDocument } from '../references/document.ts';
import type { Past } from '../references/past.ts';
import type { Snapshot } from '../snapshot.ts';
import { type Audit, type AuditOutcome, type Observation, observe } from '../types.ts';

/** The files that an agent reads first. One further down, or on one topic, need not say it all. */
const MAIN_FILE =
  /^((\.claude\/)?(CLAUDE|AGENTS?|GEMINI|QWEN)\.md|\.\w+rules|\.github\/copilot-instructions\.md)$/;
const IMPORT =
  /(?<=^|\s)@((?:\.{1,2}\/[\w./-]*\w|README(?!\.\w)|[\w./-]+\.(?:mdx?|txt|json|ya?ml|toml|[jt]s|py)))(?![\w/-])/g;
const VAGUE =
  /\b((write|keep|produce) (the )?(code )?(clean|good|readable|high[- ]quality|maintainable)( code)?(?=[.,]| and|$)|(follow|use|apply) (\w+ )?best practices(?! (in|from|at|for|of|described)\b)|be (careful|smart|thorough|sensible)( (with|when making) (your )?changes)?(?=[.!]|$)|write (good|proper|quality) (tests|docs|comments)(?=[.!]|$)|(make sure|ensure)( that)? (it|everything|the code) works( (properly|correctly|well))?(?=[.!]|$)|keep (it|things) (simple|clean|tidy)( (when|where|if) possible)?(?=[.!]|$)|(refactor|optimi[sz]e|test|document|add (tests|comments)) (as|when|where|if) (needed|appropriate|necessary)(?=[.!]|$)|(use|apply) (common sense|(your |good |best )+judge?ment)(?=[.!]|$)|(handle errors|format code|test( \w+)?) (properly|appropriately|correctly|well|thoroughly)(?=[.!]|$)|do the right thing|make it (good|nice|better))/i;

const TOPICS = [
  {
    rule: 'no-commands',
    pattern:
      /(`|^\s*(\$ )?|\brun )(\.\/\S+|(npm|pnpm|yarn|bun|npx|node|deno|make|just|cargo|go|uvx?|pip|poetry|python3?|pytest|tox|mvn|gradle|dotnet|bundle|rake|mix|composer|swift|cmake|bazel|docker)\b)|^```(ba|z)?sh(ell)?$/im,
    lacks: 'names no command',
    fix: 'Give the exact commands that build, test and lint.',
  },
  {
    rule: 'no-architecture',
    pattern:
      /\b(architecture|structure|layout|directories|folders|modules|packages|crates|lives? in)\b|`[\w.-]+\/[^`\s]*`|[├└]─/i,
    lacks: 'says nothing of the architecture',
    fix: 'Say in a few lines what lives where.',
  },
  {
    rule: 'no-prohibitions',
    pattern:
      /\b(never|do not|don['’]t|must not|avoid|forbidden|prohibited|not allowed)\b|^\W*no \w/im,
    lacks: 'forbids nothing',
    fix: 'Say what an agent must never do here.',
  },
];

export const audit: Audit = ({ snapshot, config }) => {
  const past = pastOf(snapshot);
  return checkRuleFiles(snapshot, snapshot.paths.filter(isRuleFile), past, config.audit);
};

export async function checkRuleFiles(
  snapshot: Snapshot,
  paths: readonly string[],
  past: Past,
  settings: AuditSettings,
): Promise<AuditOutcome> {
  const texts = await snapshot.read(paths);
  const findings: Observation[] = [];
  const documents: Document[] = [];
  for (const [path, text] of texts) {
    const document = readDocument(path, text);
    findings.push(...overBudget(path, text, settings.context), ...vagueRules(document));
    // A template's commands and paths are those of the project that will be made from it.
    if (isSample(path)) continue;
    documents.push(document);
    findings.push(...(await missingImports(document, snapshot)));
    if (MAIN_FILE.test(path)) findings.push(...(await missingTopics(document, text, snapshot)));
  }
  const outcome = await checkReferences({
    snapshot,
    past,
    documents,
    speaksOnlyOfRepository: true,
  });
  return {
    findings: [...findings, ...outcome.findings],
    unchecked: [...outcome.unchecked, ...unread(paths, texts)],
  };
}

function overBudget(path: string, text: string, budget: AuditSettings['context']): Observation[] {
  const [size, limit, unit] = path.endsWith('MEMORY.md')
    ? [splitLines(text).length, budget.maxMemoryLines, 'line']
    : [estimateTokens(text), budget.maxTokens, 'token'];
  if (size <= limit) return [];
  return [
    observe('', {
      rule: 'over-budget',
      severity: 'should',
      message: `It holds ${unit === 'token' ? 'about ' : ''}${count(size, unit)}, and the budget is ${count(limit, unit)}.`,
      path,
      line: 1,
      fix: 'Keep what every task needs, and move the rest to documents that it points to.',
      remedy: { kind: 'model' },
    }),
  ];
}

function vagueRules({ path, prose }: Document): Observation[] {
  return prose.flatMap(({ text, line }) => {
    const phrase = VAGUE.exec(text.trimEnd())?.[0];
    if (!phrase || /``|\]\(|^#|["“]/.test(text)) return [];
    return observe(text, {
      rule: 'vague-rule',
      severity: 'consider',
      message: `"${phrase}" gives an agent nothing to act on.`,
      path,
      line,
      fix: 'Say what to do in a way that can be checked, or drop the rule.',
      remedy: { kind: 'model' },
    });
  });
}

function importsOf({ path, prose }: Document): Array<Piece & { target: string }> {
  return prose.flatMap(({ text, line }) =>
    [...text.matchAll(IMPORT)].map(([, name = '']) => ({
      text: name,
      line,
      target: posix.join(posix.dirname(path), name),
    })),
  );
}

async function missingImports(document: Document, snapshot: Snapshot): Promise<Observation[]> {
  const findings: Observation[] = [];
  for (const { text, line, target } of importsOf(document)) {
    const isOutside = target.startsWith('..') || text.startsWith('/');
    if (isOutside || snapshot.has(target) || snapshot.has(text)) continue;
    if (await snapshot.isIgnored(target)) continue;
    findings.push(
      observe(target, {
        rule: 'missing-import',
        severity: 'should',
        message: `The import \`@${text}\` loads nothing: \`${target}\` does not exist.`,
        path: document.path,
        line,
        fix: 'Correct the import, or remove it.',
        remedy: { kind: 'model' },
      }),
    );
  }
  return findings;
}

async function missingTopics(
  document: Document,
  text: string,
  snapshot: Snapshot,
): Promise<Observation[]> {
  const pointedTo = text.match(/[\w./-]+\.md\b/g)?.filter(isRuleFile) ?? [];
  const imported = importsOf(document).map(({ target }) => target);
  const all = [text, ...(await snapshot.read([...pointedTo, ...imported])).values()].join('\n');
  return TOPICS.filter(({ pattern }) => !pattern.test(all)).map(({ rule, lacks, fix }) =>
    observe('', {
      rule,
      severity: 'consider',
      message: `It ${lacks}.`,
      path: document.path,
      line: 1,
      fix,
      remedy: { kind: 'model' },
    }),
  );
}

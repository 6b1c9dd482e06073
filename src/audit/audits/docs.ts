import { hasGeneratedHeader, isCode } from '../../core/file-kinds.ts';
import { globMatcher } from '../../core/globs.ts';
import { isLivingDocument } from '../file-kinds.ts';
import { checkReferences, pastOf, unread } from '../references/check.ts';
import { readDocument } from '../references/document.ts';
import type { Past } from '../references/past.ts';
import type { Snapshot } from '../snapshot.ts';
import { lineFinder } from '../structured.ts';
import { type Audit, type AuditOutcome, type Observation, observe } from '../types.ts';

const EXPORT =
  /^(?:export (?:(?:default|async|abstract|declare) )*(?:function\*?|class|const|let|interface|type|enum)|pub (?:async )?(?:fn|struct|enum|trait|type|const)|(?:async )?def(?= [^_])|class(?= [^_].*:$)|(?:func|type)(?= [A-Z].*\{$)) ([\w$]+)/gm;
const COMMENT_BEFORE = /(\*\/|^\s*\/\/.*)\n(\s*(@|#\[).*\n)*$(?![\s\S])/m;
const DOCSTRING = /^[^:]*?(\([\s\S]*?\)[^:\n]*)?:\n\s*r?("""|''')/;

export const audit: Audit = async ({ snapshot, config }) => {
  const isIgnored = globMatcher(config.audit.ignore);
  const paths = snapshot.paths.filter((path) => isLivingDocument(path) && !isIgnored(path));
  const past = pastOf(snapshot);
  const { findings, unchecked } = await checkDocuments(snapshot, paths, past);
  const exported = await findUndocumentedExports(snapshot, paths, config.audit.docs.exports);
  return { findings: [...findings, ...exported], unchecked };
};

export async function checkDocuments(
  snapshot: Snapshot,
  paths: readonly string[],
  past: Past,
): Promise<AuditOutcome> {
  const texts = await snapshot.read(paths);
  const documents = [...texts]
    .filter(([, text]) => !hasGeneratedHeader(text))
    .map(([path, text]) => readDocument(path, text));
  const outcome = await checkReferences({
    snapshot,
    past,
    documents,
    speaksOnlyOfRepository: false,
  });
  return { ...outcome, unchecked: [...outcome.unchecked, ...unread(paths, texts)] };
}

async function findUndocumentedExports(
  snapshot: Snapshot,
  documents: readonly string[],
  globs: readonly string[],
): Promise<Observation[]> {
  const sources = snapshot.paths.filter(isCode).filter(globMatcher(globs));
  if (sources.length === 0) return [];
  const named = new Set<string>();
  for await (const [, text] of snapshot.texts(documents)) {
    for (const [word] of text.matchAll(/[\w$]+/g)) named.add(word);
  }
  const findings: Observation[] = [];
  for await (const [path, text] of snapshot.texts(sources)) {
    const lineAt = lineFinder(text);
    for (const { 1: name = '', index } of text.matchAll(EXPORT)) {
      const hasComment =
        COMMENT_BEFORE.test(text.slice(Math.max(0, index - 400), index)) ||
        DOCSTRING.test(text.slice(index, index + 1000).split('\n\n', 1)[0] ?? '');
      if (hasComment || named.has(name)) continue;
      findings.push(
        observe(name, {
          rule: 'undocumented-export',
          severity: 'consider',
          message: `\`${name}\` is exported, has no doc comment, and no document names it.`,
          path,
          line: lineAt(index),
          fix: 'Say what it is for.',
          remedy: { kind: 'model' },
        }),
      );
    }
  }
  return findings;
}

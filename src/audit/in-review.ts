import { posix } from 'node:path';
import type { Config } from '../config/load.ts';
import { unique } from '../core/collections.ts';
import { isCode, isTest } from '../core/file-kinds.ts';
import type { Finding } from '../core/finding.ts';
import type { FileDiff } from '../git/diff.ts';
import { grep } from '../git/grep.ts';
import { addedLines, type DiffLine, removedLines } from '../git/hunks.ts';
import type { Repository } from '../git/repository.ts';
import { isAgentSettings, isLivingDocument, isRuleFile } from './file-kinds.ts';

export interface AuditedChange {
  repo: Repository;
  head: string;
  mergeBase: string;
  /** From the merge base to the head. */
  files: readonly FileDiff[];
  config: Config;
}

const SCRIPT_FILE = /(^|\/)(package\.json|\w*makefile|\.?justfile|[^/]+\.mk)$/i;
const DECLARATION =
  /\b(?:function\*?|def|fn|fun|func|class|interface|struct|enum|trait|type) +(?:\([^)]*\) *)?([\w$]+)|^(?:export |pub )?(?:const|let|var|static) +([\w$]+)|([\w$]+)\([^()]*\)[^()=;]*\{\s*$|^([A-Z_\d]+) = /;
const PARAMETER = /^\s+([\w$]+)\??(?:[:=][^;]*)?,$/;
const MOST_WORDS = 1000;

/**
 * The findings of the `docs`, `context` and `agent-config` audits that a change brings about: in
 * the files that it edits, and in documents that name something that it removes. None blocks.
 */
export async function auditChange(change: AuditedChange): Promise<Finding[]> {
  const { repo, head, files, config } = change;
  if (!config.audit.inReview) return [];
  const isDocument = (path: string): boolean => isLivingDocument(path) || isRuleFile(path);
  const edited = files
    .filter(
      ({ status, path }) => status !== 'deleted' && (isDocument(path) || isAgentSettings(path)),
    )
    .map(({ path }) => path);
  const words = unique(files.flatMap(wordsRemovedBy)).slice(0, MOST_WORDS);
  const naming = await grep(repo, head, words, {
    wholeWords: true,
    maxPerFile: 1,
    paths: ['*.md', '*.mdx', '*.mdc', '*.markdown', '*.rst', '*.*rules'],
  });
  const paths = unique([...edited, ...naming.map(({ path }) => path).filter(isDocument)]);
  if (paths.length === 0) return [];
  const { findingsCausedBy } = await import('./caused.ts');
  return findingsCausedBy(change, paths);
}

/** The words by which a document could refer to what this file's change takes away. */
function wordsRemovedBy(file: FileDiff): string[] {
  const { status, oldPath } = file;
  const removed = removedLines(file);
  const losesHeading =
    /\.mdx?$/.test(oldPath) && removed.some(({ text }) => /^#|^[=-]{3}|(id|name)=/.test(text));
  const isGone = status === 'deleted' || status === 'renamed';
  const names = isGone
    ? oldPath.split('/').slice(-2)
    : losesHeading
      ? [posix.basename(oldPath)]
      : [];
  const added = new Set(addedLines(file).map(({ text }) => text.trim()));
  const lost = removed.filter(({ text }) => !added.has(text.trim()));
  return [...names, ...lost.flatMap((line) => declaredBy(line, oldPath))].filter(
    (word) => !word.includes('\n'),
  );
}

function declaredBy({ text }: DiffLine, path: string): string[] {
  const line = text.slice(0, 300);
  if (SCRIPT_FILE.test(path))
    return /^\s*"([\w:-]+)"\s*:|^([\w-]+).*:/.exec(line)?.slice(1).filter(Boolean) ?? [];
  if (!isCode(path) || isTest(path)) return [];
  return (
    (DECLARATION.exec(line) ?? PARAMETER.exec(line))?.slice(1).filter((name) => name?.length > 2) ??
    []
  );
}

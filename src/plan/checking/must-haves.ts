import { posix } from 'node:path';
import { z } from 'zod';
import { hasCode } from '../../core/errors.ts';
import { compilePattern, type Pattern } from '../../core/pattern.ts';
import { listSome, splitLines } from '../../core/text.ts';
import { withoutComments } from '../../workspace/guards/tokens.ts';
import { isProjectPath, looksLikePath, type ProjectFiles, textOf } from '../files/project-files.ts';
import type { Artifact, KeyLink, Plan } from '../plan.ts';
import { checkExports } from './exports.ts';

export const checkSchema = z.object({
  kind: z.enum(['truth', 'artifact', 'key_link', 'stub']),
  subject: z.string(),
  result: z.enum(['pass', 'fail', 'unknown']),
  /** The evidence, or why there is none. */
  detail: z.string(),
});
export type Check = z.infer<typeof checkSchema>;

type Verdict = Pick<Check, 'result' | 'detail'>;

const pass = (detail: string): Verdict => ({ result: 'pass', detail });
const fail = (detail: string): Verdict => ({ result: 'fail', detail });
const unknown = (detail: string): Verdict => ({ result: 'unknown', detail });

/** What marks a `contains` as a pattern. Brackets and a spaced `|` are far more often code. */
const PATTERN_MARK = /\\|\.[*+]|^\^|\$$|[\w)]\|[\w(]/;

/** Checks artifacts and key links by reading files. It runs nothing, so truths stay `unknown`. */
export async function verifyMustHaves(
  { mustHaves, tasks }: Pick<Plan, 'mustHaves' | 'tasks'>,
  files: ProjectFiles,
): Promise<Check[]> {
  const promised = [
    ...mustHaves.artifacts.map(({ path }) => path),
    ...tasks.flatMap((task) => task.files),
  ];
  const checks = mustHaves.truths.map(
    (subject): Check => ({ kind: 'truth', subject, ...unknown('Code alone cannot tell.') }),
  );
  for (const artifact of mustHaves.artifacts) {
    checks.push({
      kind: 'artifact',
      subject: artifact.path,
      ...(await verifyArtifact(artifact, files)),
    });
  }
  for (const link of mustHaves.keyLinks) {
    const subject = link.to ? `${link.from} → ${link.to}` : link.from;
    checks.push({ kind: 'key_link', subject, ...(await verifyLink(link, files, promised)) });
  }
  return checks;
}

/** In the words of a VERIFICATION file. Nothing checked is not a pass. */
export function statusOf(checks: readonly Check[]): 'passed' | 'gaps_found' | 'human_needed' {
  if (checks.some(({ result }) => result === 'fail')) return 'gaps_found';
  return checks.length > 0 && checks.every(({ result }) => result === 'pass')
    ? 'passed'
    : 'human_needed';
}

export function gapsIn(checks: readonly Check[]): string[] {
  return checks
    .filter(({ result }) => result === 'fail')
    .map(({ subject, detail }) => `${subject}: ${detail}`);
}

async function verifyArtifact(artifact: Artifact, files: ProjectFiles): Promise<Verdict> {
  const {
    path,
    provides,
    contains = [],
    exports = [],
    minLines = 0,
    maxLines = Infinity,
  } = artifact;
  const kind = path.startsWith('/') ? undefined : await files.kindOf(path);
  const hasDemands = contains.length + exports.length + minLines > 0;
  if (!kind) {
    const isPath =
      looksLikePath(path) || (isProjectPath(path) && (hasDemands || provides !== undefined));
    return isPath ? fail('It does not exist.') : unknown('This is not a path in the project.');
  }
  if (kind === 'folder')
    return hasDemands
      ? unknown('It is a folder, so its text cannot be checked.')
      : pass('The folder exists.');
  const text = (await textOf(files, path)) ?? '';
  const lines = splitLines(text).length;
  const { missing, unseen } = checkExports(path, text, exports);
  const faults = [
    ...(lines < minLines ? [`has ${lines} lines, fewer than ${minLines}`] : []),
    ...(lines > maxLines ? [`has ${lines} lines, more than ${maxLines}`] : []),
    ...contains
      .filter((wanted) => !holds(text, wanted))
      .map((wanted) => `does not contain ${JSON.stringify(wanted)}`),
    ...missing.map((name) => `does not define ${name}`),
  ];
  if (faults.length > 0) return fail(`It ${faults.join(', and ')}.`);
  if (unseen.length > 0) return unknown(`No export of ${listSome(unseen, 5)} was found in it.`);
  return pass(hasDemands ? 'It exists and holds what the plan asks for.' : 'It exists.');
}

/** Authors write `contains` both as text and as a pattern. */
function holds(text: string, wanted: string): boolean {
  if (text.includes(wanted)) return true;
  const pattern = PATTERN_MARK.test(wanted) ? tryCompile(wanted) : undefined;
  return pattern !== undefined && !pattern.test('') && pattern.test(text);
}

/** Only the source can show a link. A match in the target shows that it exists, not that it is used. */
async function verifyLink(
  link: KeyLink,
  files: ProjectFiles,
  promised: readonly string[],
): Promise<Verdict> {
  if (!link.to && !link.pattern) return unknown('The link is written as prose.');
  const source = await fileNamedBy(link.from, files);
  if (source === undefined) {
    return promised.includes(link.from) && looksLikePath(link.from)
      ? fail(`${link.from} does not exist.`)
      : unknown('Its source is not a file of the project.');
  }
  const text = (await textOf(files, source)) ?? '';
  const code = withoutComments(source, text);
  if (link.pattern === undefined) return verifyImport(code, await fileNamedBy(link.to, files));
  const pattern = tryCompile(link.pattern);
  if (!pattern) return unknown('Its pattern is not valid RE2 syntax.');
  if (pattern.test('')) return unknown('Its pattern matches any file.');
  if (pattern.test(code)) return pass(`${source} matches ${link.pattern}`);
  return pattern.test(text)
    ? unknown(`Only a comment in ${source} matches.`)
    : fail(`${source} does not match ${link.pattern}`);
}

function verifyImport(code: string, target: string | undefined): Verdict {
  if (target === undefined) return unknown('It has no pattern, and its target is not a file.');
  const { name } = posix.parse(target);
  const imports = code
    .split('\n')
    .filter((line) =>
      /^\s*(import|use|#include)\b|\b(from|require|import)\s*\(?['"]|^\s*from .* import /.test(
        line,
      ),
    );
  const found =
    !/^(index|mod|__init__)$/.test(name) &&
    imports.some((line) => line.split(/[^\w-]+/).includes(name));
  return found
    ? pass(`The source imports ${name}.`)
    : unknown('It has no pattern, and no import of its target was found.');
}

/** Authors often add a symbol or a note after the path. */
async function fileNamedBy(text: string, files: ProjectFiles): Promise<string | undefined> {
  const first = text.replaceAll('`', '').split(/[\s:#]/)[0] ?? '';
  for (const path of [text, ...(looksLikePath(first) ? [first] : [])]) {
    if (!path.startsWith('/') && (await files.kindOf(path)) === 'file') return path;
  }
  return undefined;
}

function tryCompile(source: string): Pattern | undefined {
  try {
    return compilePattern(source);
  } catch (error) {
    if (hasCode(error, 'bad-pattern')) return undefined;
    throw error;
  }
}

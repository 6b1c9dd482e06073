import { posix } from 'node:path';
import { unique } from '../../core/collections.ts';
import { oneLine, truncate } from '../../core/text.ts';
import { type Artifact, type KeyLink, type MustHaves, type Plan, planWith } from '../plan.ts';
import {
  asFields,
  asList,
  asText,
  asTexts,
  type Fields,
  lineAt,
  type Problem,
  readFrontmatter,
} from './frontmatter.ts';
import { type FileTask, pathsIn, tasksFromElements, tasksFromHeadings } from './read-tasks.ts';
import { readRequirements } from './requirements.ts';
import { findSection } from './sections.ts';
import { scanTags, unescapeText } from './tags.ts';

export interface PlanFile {
  path: string;
  text: string;
  /** `03-01`, `02.1-01`, or `001` for a quick plan: the file's name without `-PLAN.md`. */
  id: string;
  plan: Omit<Plan, 'tasks'> & { tasks: FileTask[] };
  /** The whole frontmatter, unknown keys included. Undefined where there is none. */
  fields: Fields | undefined;
  /** Other plans, as written. */
  dependsOn: string[];
  filesModified: string[];
  problems: Problem[];
}

/** Reads a GSD or Kata plan. It never throws: what is wrong is in `problems`, with its line. */
export function readPlan(path: string, text: string): PlanFile {
  const { fields, present, bodyStart, problems } = readFrontmatter(text);
  const id = planIdOf(path, fields);
  const key = asText(fields.graft_key) || keyOf(path, id);
  const scan = scanTags(text, bodyStart);
  const tasks =
    scan.tasks.length > 0 ? tasksFromElements(scan.tasks, key) : tasksFromHeadings(text, key);
  const body = text.slice(bodyStart);
  const objective =
    scan.sections.get('objective') ?? findSection(body, /^(objective|goal)$/i)?.body;
  const goal = unescapeText(objective?.trim() ?? '');
  const title = asText(fields.title) || truncate(oneLine(goal.split('\n')[0] ?? ''), 72) || id;
  const texts = new Map(
    readRequirements(unescapeText(scan.sections.get('success_criteria') ?? '')).map((found) => [
      found.id,
      found.text,
    ]),
  );
  const requirements = unique(asTexts(fields.requirements).flatMap((ids) => ids.split(/\s*,\s*/)));
  const plan = planWith({
    key,
    title,
    goal: goal || title,
    tasks,
    requirements: requirements.map((name) => ({ id: name, text: texts.get(name) ?? '' })),
    mustHaves: readMustHaves(fields.must_haves),
  });
  return {
    path,
    text,
    id,
    plan: { ...plan, tasks },
    fields: present ? fields : undefined,
    dependsOn: asTexts(fields.depends_on),
    filesModified: unique([
      ...asTexts(fields.files_modified).flatMap(pathsIn),
      ...tasks.flatMap((task) => task.files),
    ]),
    problems: [...problems, ...scan.problems, ...encodingProblems(text)],
  };
}

/** A legacy code page cannot be told from the bytes, so it is reported and not guessed. */
export function encodingProblems(text: string): Problem[] {
  const at = text.indexOf('\uFFFD');
  if (at === -1) return [];
  const line = lineAt(text, at);
  const message = `Line ${line} has a character that is not valid UTF-8, so it was not read as written.`;
  return [{ rule: 'bad-encoding', line, message, fix: 'Save the file as UTF-8.', fatal: false }];
}

function planIdOf(path: string, fields: Fields): string {
  const stem = posix.basename(path).replace(/-?PLAN\.md$|\.md$/i, '');
  if (/^\d/.test(stem)) return stem;
  const phase = /^\d+(\.\d+)?/.exec(asText(fields.phase))?.[0];
  return [phase, asText(fields.plan)].filter(Boolean).join('-') || stem || 'PLAN';
}

function keyOf(path: string, id: string): string {
  const key = id.replace(/[^\w.-]/g, '').slice(0, 50);
  if (/(^|\/)quick\//.test(path)) return `Q${/^\d/.test(key) ? key : '0'}`;
  // A bare number would be taken for an issue's.
  return /^\d.*-/.test(key) ? key : `0-${key}`;
}

function readMustHaves(value: unknown): MustHaves {
  const fields = asFields(value) ?? { truths: value };
  return {
    truths: asTexts(fields.truths),
    artifacts: asList(fields.artifacts).map(readArtifact),
    keyLinks: asList(fields.key_links).map(readKeyLink),
  };
}

function readArtifact(value: unknown): Artifact {
  const fields = asFields(value);
  if (!fields?.path) return { path: asText(value) };
  const number = (text: unknown): number | undefined =>
    /^\d+$/.test(asText(text)) ? Number(text) : undefined;
  const list = (items: string[]): string[] | undefined => (items.length > 0 ? items : undefined);
  return {
    path: asText(fields.path),
    provides: asText(fields.provides) || undefined,
    contains: list(asTexts(fields.contains)),
    exports: list(asTexts(fields.exports).flatMap((names) => names.split(/\s*,\s*/))),
    minLines: number(fields.min_lines),
    maxLines: number(fields.max_lines),
  };
}

function readKeyLink(value: unknown): KeyLink {
  const fields = asFields(value);
  if (!fields?.from) return { from: asText(value), to: '' };
  return {
    from: asText(fields.from),
    to: asText(fields.to),
    via: asText(fields.via) || undefined,
    pattern: asText(fields.pattern) || undefined,
  };
}

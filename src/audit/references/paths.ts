import { posix } from 'node:path';
import { foldersAbove } from '../snapshot.ts';
import { type Observation, observe } from '../types.ts';
import type { Document, Span } from './document.ts';
import { type OldVersion, when } from './past.ts';
import { type Scope, speaksOfAPossibility, speaksOfThePast } from './scope.ts';
import { commandsIn } from './scripts.ts';

const PATH = /^(?:\.\.?\/)*[\w.][\w.@+-]*(?:\/[\w.@+-]+)*\/?$/;
const PLACEHOLDER =
  /(^|[/_.-])(foo|bar|baz|xxx?|my|your|path\/to|something|name|example)([/_.-]|$)|\.\.\.|NN|XX/i;
const RUNS_A_FILE =
  /^(?:(?:node|tsx|bash|sh|python3?|ruby|source|(?:uv|deno|bun) run)\s+(?!-)|(?=\.\/))(\S+)/;
const SOURCE_FOLDER = /^(src|lib|scripts|docs|tests?|packages)\/.*\.\w+$/;
/** Every project has these, so a manual that names one may mean its reader's. */
const COMMONPLACE = /^(\.|(src|app|lib|public)\/((index|main|app|env\.d)\.\w+|[\w-]+)$|[^/]+$)/i;

/** Paths in inline code, and files that commands run, which the repository does not have. */
export async function findMissingPaths(scope: Scope): Promise<Observation[]> {
  const findings: Observation[] = [];
  for (const document of scope.documents) {
    const run = commandsIn(document).map((span) => ({
      ...span,
      text: RUNS_A_FILE.exec(span.text)?.[1] ?? '',
    }));
    for (const span of [...document.spans, ...run]) {
      const text = span.text.replace(/(:\d+(-\d+)?|#L\d+)$/, '');
      if (!PATH.test(text) || !/\/|\w\.[a-z]{1,4}$/.test(text)) continue;
      const finding = await missingPath({ ...span, text }, document, scope);
      if (finding) findings.push(finding);
    }
  }
  return findings;
}

async function missingPath(
  span: Span,
  document: Document,
  scope: Scope,
): Promise<Observation | undefined> {
  const { snapshot, past } = scope;
  const tail = span.text.replace(/^(\.\.?\/)+|\/$/g, '');
  const places = foldersAbove(document.path)
    .map((folder) => posix.join(folder, span.text).replace(/\/$/, ''))
    .filter((place) => !place.startsWith('..'));
  const spellings = ['', '.ts', '.tsx', '.js', '.jsx', '.py', '.rs', '.md'].map(
    (ending) => tail.replace(/\.js$/, ending ? '' : '$&') + ending,
  );
  if (places.some((place) => snapshot.has(place)) || speaksOfThePast(span)) return undefined;

  // A skill is installed elsewhere, and takes only its own folder along.
  const own = /^(?!\.).*SKILL\.md$/.test(document.path) ? places.slice(0, 1) : places;
  const deletions = await Promise.all(own.map((place) => past.deletionOf(place)));
  const place = places[deletions.findIndex(Boolean)];
  const deletion = deletions.find(Boolean);
  // A path may be written from a folder that the text around it names.
  if (spellings.some((spelling) => snapshot.endingIn(spelling).length > 0)) return undefined;
  if (!isMeant(span, tail, places, deletion, scope)) return undefined;
  for (const candidate of places) if (await snapshot.isIgnored(candidate)) return undefined;

  const moved = place && (await past.newPlaceOf(place, snapshot));
  const fate = deletion ? `was ${moved ? 'moved' : 'removed'} ${when(deletion)}` : 'does not exist';
  return observe(tail, {
    rule: 'missing-path',
    severity: 'should',
    message: `\`${span.text}\` ${fate}.`,
    path: document.path,
    line: span.line,
    fix: moved ? `It is now \`${moved}\`.` : 'Correct the path, or remove what is said of it.',
    commit: deletion?.commit,
    remedy: moved && place === tail ? { kind: 'edit', from: tail, to: moved } : { kind: 'model' },
  });
}

/** Whether the text means a file of this repository that should be there now. */
function isMeant(
  span: Span,
  tail: string,
  places: readonly string[],
  deletion: OldVersion | undefined,
  { snapshot, speaksOnlyOfRepository }: Scope,
): boolean {
  if (deletion) {
    const isOwnScript = /^[\w-]+\.(sh|py)$/.test(tail) && span.text.startsWith('./');
    return speaksOnlyOfRepository || isOwnScript || !COMMONPLACE.test(tail);
  }
  if (!speaksOnlyOfRepository || !tail.includes('/')) return false;
  if (PLACEHOLDER.test(tail) || speaksOfAPossibility(span)) return false;
  const [top = ''] = tail.split('/');
  const startsHere = places.some((place) => snapshot.isFolder(place.slice(0, -tail.length) + top));
  // With no ending it may be the name of a branch, which `src/` does not begin.
  const isPath = /\.\w+$|\/$/.test(span.text) || top === 'src';
  return (startsHere && isPath) || SOURCE_FOLDER.test(tail);
}

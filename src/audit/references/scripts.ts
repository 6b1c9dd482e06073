import { posix } from 'node:path';
import { closestWord } from '../../core/text.ts';
import { readManifest } from '../../workspace/stacks/node.ts';
import { isOwn, isSample } from '../file-kinds.ts';
import { type Observation, observe } from '../types.ts';
import type { Document, Span } from './document.ts';
import { when } from './past.ts';
import { type Scope, speaksOfAPossibleCommand, speaksOfThePast } from './scope.ts';

interface Runner {
  /** The files that define its scripts. */
  file: RegExp;
  /** Captures the name. */
  call: RegExp;
  /** Captures a name that may also be one of the tool's own commands, or a program. */
  shortCall?: RegExp;
  namesIn(text: string): string[];
}

const targetsIn = (text: string): string[] =>
  [...text.matchAll(/^(?:alias +)?@?([\w%][^:#\n]*):/gm)].flatMap(([, names = '']) =>
    names.split(/\s+/),
  );

const RUNNERS: Record<string, Runner> = {
  package: {
    file: /(^|\/)package\.json$/,
    call: /^(?:(?:npm|pnpm|yarn|bun) run(?:-script)?(?: -s| --silent)? |npm (?=test\b))(\w[\w:-]*)(?:\s|$)/,
    shortCall: /^(?:pnpm|yarn) (\w[\w:-]*)(?:\s|$)/,
    namesIn(text) {
      const { scripts, dependencies, devDependencies } = readManifest(text);
      return Object.keys({ ...scripts, ...dependencies, ...devDependencies });
    },
  },
  make: {
    file: /(^|\/)((GNU)?[Mm]akefile|[^/]+\.mk)$/,
    call: /^make (\w[\w-]*)(?:$| +(?:\w+=|-))/,
    namesIn: targetsIn,
  },
  just: { file: /(^|\/)\.?[Jj]ustfile$/, call: /^just (\w[\w-]*)(?:\s|$)/, namesIn: targetsIn },
};

const SHELLS = ['', 'sh', 'bash', 'zsh', 'shell', 'console', 'terminal', 'powershell', 'cmd'];
const FOR_CONTRIBUTORS = /(^|\/)(contributing|develop(ment|ing|ers?)|hacking)\.\w+$/i;
/** After `pnpm` or `yarn`, these are scripts and not the programs of a package. */
const SCRIPT_NAME = /:|^(build|test|lint|format|typecheck|type-check|dev|coverage|e2e)$/;
const BUILT_IN =
  /^(install|i|add|remove|update|up|upgrade|exec|dlx|create|init|link|pack|publish|audit|why|outdated|run|version|ci|config|store|setup|list|dedupe|prune|rebuild|env|patch|workspaces?)$/;

/** The simple commands in a document's inline code and shell blocks. */
export function commandsIn({ spans, code }: Document): Span[] {
  return [...spans, ...code.filter(({ language }) => SHELLS.includes(language))].flatMap((span) =>
    span.text
      .replace(/(^|\s)#.*/, '')
      .split(/&&|\|\|?|;/)
      .map((part) => ({ ...span, text: part.trim().replace(/^([$>] +)?(\w+=\S* +)*/, '') })),
  );
}

/** Package scripts, and targets of make and just, that no file defines. */
export async function findMissingScripts(scope: Scope): Promise<Observation[]> {
  const commands = scope.documents.flatMap((document) =>
    commandsIn(document).map((span) => ({ span, path: document.path })),
  );
  const findings: Observation[] = [];
  for (const runner of Object.values(RUNNERS)) {
    findings.push(...(await missingScripts(runner, commands, scope)));
  }
  return findings;
}

async function missingScripts(
  runner: Runner,
  commands: ReadonlyArray<{ span: Span; path: string }>,
  { snapshot, past, documents, speaksOnlyOfRepository }: Scope,
): Promise<Observation[]> {
  const calls = commands.flatMap(({ span, path }) => {
    const full = runner.call.exec(span.text);
    const [call = '', name] = full ?? runner.shortCall?.exec(span.text) ?? [];
    if (name === undefined || (!full && BUILT_IN.test(name)) || speaksOfThePast(span)) return [];
    return [
      { span, path, name, call: call.trim(), isScript: full !== null || SCRIPT_NAME.test(name) },
    ];
  });
  if (calls.length === 0) return [];
  const files = await snapshot.read(snapshot.paths.filter((path) => runner.file.test(path)));
  const defined = new Set([...files.values()].flatMap(runner.namesIn));
  const patterns = [...defined].filter((name) => name.includes('%')).map((name) => name.split('%'));
  const byPath = new Map(documents.map((document) => [document.path, document]));
  const missing = calls.filter(
    ({ name, path }) =>
      !defined.has(name) &&
      !patterns.some(([start = '', end = '']) => name.startsWith(start) && name.endsWith(end)) &&
      !byPath.get(path)?.code.some(({ text }) => text.includes(`"${name}":`)),
  );
  if (missing.length === 0) return [];

  const removed = await past.lastHolding(
    (path) => runner.file.test(path) && isOwn(path) && !isSample(path),
    runner.namesIn,
  );
  return missing.flatMap(({ span, path, name, call, isScript }) => {
    const last = removed.get(name);
    const isOfRepository = speaksOnlyOfRepository || FOR_CONTRIBUTORS.test(path);
    const isBesideManifest =
      /readme/i.test(path) &&
      [...files.keys()].some((file) => posix.dirname(file) === posix.dirname(path));
    const isCertain =
      last !== undefined || (isScript && isOfRepository && !speaksOfAPossibleCommand(span));
    if (!isCertain && !(isScript && isBesideManifest)) return [];
    const guess = closestWord(name, [...defined]);
    return observe(name, {
      rule: 'missing-script',
      severity: isCertain ? 'should' : 'consider',
      message: last
        ? `\`${call}\` no longer works: \`${name}\` was removed from \`${last.path}\` ${when(last)}.`
        : `\`${call}\` does not work: nothing defines \`${name}\`.`,
      path,
      line: span.line,
      fix: guess ? `Did you mean \`${guess}\`?` : 'Name a command that exists.',
      commit: last?.commit,
      remedy: { kind: 'model' },
    });
  });
}

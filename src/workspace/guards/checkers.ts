import { basename } from 'node:path/posix';
import { isDeepStrictEqual } from 'node:util';
import { parse as parseJson } from 'jsonc-parser';
import { parse as parseToml } from 'smol-toml';
import { groupBy } from '../../core/collections.ts';
import { isLockFile } from '../../core/file-kinds.ts';
import { addedLines } from '../../git/hunks.ts';
import { readManifest } from '../stacks/node.ts';
import { anyOf, eachFile, type Guard, isOnlyReformatted, type PatchFile } from './rule.ts';

const SUPPRESSIONS = [
  /@ts-(?:ignore|nocheck|expect-error)|\$FlowFixMe|@noflow/,
  /\bas (?:(?:any|never)(?=\s*[,;)\]}[]|$)|unknown as\b)|(?<=[\w)?]):\s*any\b(?=\s*[,;=)[{>]|$)/,
  /\b(?:es|ts|ox|style|markdown)lint[-:]disable|\/\*\s*eslint\s|\b(?:biome|prettier|deno-lint|deno-fmt)-ignore/,
  /\b(?:istanbul|[cv]8) ignore|pragma: no cover|node:coverage (?:ignore|disable)/,
  /#\s*(?:(?:ruff|flake8):\s*)?(?:noqa|NOQA|nosec)\b|#\s*(?:type|pyright|mypy|ty):\s*ignore|pylint:\s*(?:disable|skip)|#\s*(?:fmt|isort):\s*(?:off|skip)/,
  /\/\/\s*(?:nolint|lint:ignore|NOLINT|go:build ignore)|#!?\[(?:allow|expect)\(|rustfmt::skip/,
  /@Suppress(?:Warnings)?\(|#pragma (?:warning|GCC diagnostic|clang diagnostic)|(?:rubocop|swiftlint):disable|shellcheck disable|phpcs:(?:ignore|disable)|@phpstan-ignore|clang-format off/,
];
/** With the rest of the word, so that `eslint-disable` differs from `eslint-disable-line`. */
const SUPPRESSION = new RegExp(String.raw`(?:${anyOf(SUPPRESSIONS).source})[\w-]*`, 'gm');

const CHECKER_FILE = anyOf(
  [
    /^[tj]sconfig.*\.json$|^(?:biome|deno|turbo|nx|pyrightconfig)\.jsonc?$/,
    /^\.?(?:eslint|prettier|stylelint|markdownlint|oxlint|mocha|nyc|c8|babel|swc|pylint|coverage)(?:rc|ignore)\b/,
    /^(?:eslint|prettier|stylelint|jest|vitest|vite|playwright|cypress|ava|karma|babel)\.(?:[\w-]+\.)?(?:config|conf|workspace|setup)\./,
    /^\.?(?:ruff|rustfmt|clippy)\.toml$|^\.?(?:mypy|pytest|tox)\.ini$|^(?:setup\.cfg|noxfile\.py|sitecustomize\.py|\.flake8)$/,
    /^\.(?:golangci|rubocop|pre-commit-config|swiftlint|yarnrc|codecov)\b|^(?:phpunit|phpstan|checkstyle)\./,
    /^\.(?:editorconfig|gitignore|ignore|npmrc|rspec|clang-format|clang-tidy|shellcheckrc)$/,
    /^(?:GNUm|M|m)akefile$|^[jJ]ustfile$|^Taskfile\.|^Rakefile$/,
  ],
  '',
);
const CHECKER_FOLDER = /(^|\/)(node_modules|\.venv|\.cargo|\.husky)(\/|$)/;

/** The parts of a manifest that say what is checked, and how. */
const MANIFEST_SETTINGS: Record<string, { parse(text: string): unknown; keys: string[] }> = {
  'package.json': {
    parse: parseJson,
    keys: ['eslintConfig', 'eslintIgnore', 'prettier', 'jest', 'mocha', 'ava', 'c8', 'nyc', 'xo'],
  },
  'pyproject.toml': {
    parse: parseToml,
    keys: ['ruff', 'black', 'isort', 'mypy', 'pyright', 'pylint', 'pytest', 'coverage', 'tox'].map(
      (tool) => `tool.${tool}`,
    ),
  },
  'Cargo.toml': { parse: parseToml, keys: ['lints', 'workspace.lints', 'test', 'lib.test'] },
};

export const suppression: Guard = {
  name: 'suppression',
  fix: 'Mend what the checker complains of, instead of silencing it.',
  check: ({ files }) =>
    files.flatMap((file) => {
      if (isLockFile(file.path)) return [];
      const added = addedSuppression(file);
      if (added === undefined) return [];
      const line = addedLines(file).find(({ text }) => text.includes(added));
      return [{ path: file.path, line: line?.newLine, message: 'It adds a suppression.' }];
    }),
};

export const checkerConfig: Guard = {
  name: 'checker-config',
  fix: 'Leave the checks as they are, and make the code pass them.',
  check: eachFile((file, { scripts }) => {
    if (isOnlyReformatted(file)) return undefined;
    const paths = [file.oldPath, file.path];
    if (paths.some((path) => CHECKER_FILE.test(basename(path)) || CHECKER_FOLDER.test(path))) {
      return "It changes a checker's configuration.";
    }
    if (paths.some((path) => scripts.has(path))) return 'It changes a script that a check runs.';
    const setting = changedSetting(file) ?? changedScript(file);
    return setting && `It changes \`${setting}\`, which says what is checked.`;
  }),
};

function addedSuppression({ before, after }: PatchFile): string | undefined {
  const kindsIn = (text: string): Map<string, string[]> =>
    groupBy(text.match(SUPPRESSION) ?? [], (found) => found.replace(/\s/g, ''));
  const old = kindsIn(before);
  const grown = [...kindsIn(after)].find(
    ([kind, all]) => all.length > (old.get(kind)?.length ?? 0),
  );
  return grown?.[1].at(-1);
}

function changedSetting({ oldPath, before, after }: PatchFile): string | undefined {
  const name = basename(oldPath);
  const manifest = Object.hasOwn(MANIFEST_SETTINGS, name) ? MANIFEST_SETTINGS[name] : undefined;
  if (!manifest) return undefined;
  const [old, now] = [before, after].map((text) => {
    try {
      return manifest.parse(text);
    } catch {
      return undefined;
    }
  });
  return manifest.keys.find((key) => !isDeepStrictEqual(valueAt(old, key), valueAt(now, key)));
}

function valueAt(document: unknown, key: string): unknown {
  return key.split('.').reduce((value, part) => Reflect.get(Object(value), part), document);
}

/** A new script is harmless, unless the package manager runs it of its own accord. */
function changedScript({ oldPath, before, after, status }: PatchFile): string | undefined {
  if (basename(oldPath) !== 'package.json' || status === 'added') return undefined;
  const old = readManifest(before).scripts;
  const now = readManifest(after).scripts;
  const name = Object.keys({ ...old, ...now }).find(
    (key) => old[key] !== now[key] && (key in old || /^(pre|post|install$)/.test(key)),
  );
  return name && `scripts.${name}`;
}

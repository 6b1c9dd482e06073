import { posix } from 'node:path';
import { parse as parseYaml } from 'yaml';
import { lazy } from '../../../core/collections.ts';
import { lineFinder, readStructured, recordOf, type Structured } from '../../structured.ts';

export interface LockedPackage {
  name: string;
  version: string;
  direct: boolean;
  dev?: boolean;
  license?: string;
}

export interface LockFile {
  path: string;
  manager: 'npm' | 'pnpm' | 'pip';
  text: string;
  packages: LockedPackage[];
  problem?: Structured['problem'];
  lineOf(name: string): number;
}

type Contents = Pick<LockFile, 'packages' | 'problem'>;

const FORMATS: ReadonlyArray<{
  name: RegExp;
  manager: LockFile['manager'];
  read(text: string): Contents;
}> = [
  { name: /^(package-lock|npm-shrinkwrap)\.json$/, manager: 'npm', read: readNpm },
  { name: /^pnpm-lock\.yaml$/, manager: 'pnpm', read: readPnpm },
  { name: /^(uv|poetry|pdm)\.lock$/, manager: 'pip', read: readPythonLock },
  { name: /^requirements[\w.-]*\.txt$/, manager: 'pip', read: readRequirements },
];

const PIN = /^([\w.-]+)(?:\[[^\]]*\])? *== *(\w[\w.!+-]*)(?![\w.*])/gm;

/** Lock files can be many times the size of any source file. */
export const LOCK_LIMITS = { maxFileBytes: 32 * 2 ** 20 };

const formatOf = (path: string): (typeof FORMATS)[number] | undefined =>
  FORMATS.find(({ name }) => name.test(posix.basename(path)));

export const isReadableLock = (path: string): boolean => formatOf(path) !== undefined;

export function readLockFile(path: string, text: string): LockFile | undefined {
  const format = formatOf(path);
  if (!format) return undefined;
  const lineAt = lineFinder(text);
  const pins = lazy(() => [...text.matchAll(PIN)]);
  const lineOf = (name: string): number => {
    const pin = pins().find(([, pinned]) => pinned?.toLowerCase() === name.toLowerCase());
    if (pin) return lineAt(pin.index);
    const marks = [`node_modules/${name}"`, `name = "${name}"`, ` ${name}@`, `'${name}@`, name];
    return lineAt(marks.map((mark) => text.indexOf(mark)).find((offset) => offset !== -1) ?? 0);
  };
  return { path, text, manager: format.manager, lineOf, ...format.read(text) };
}

function readNpm(text: string): Contents {
  const { data, problem } = readStructured('lock.json', text);
  const { packages, dependencies } = recordOf(data);
  const entries = Object.entries(recordOf(packages ?? dependencies)).map(
    ([key, entry]) => [packages ? key : `node_modules/${key}`, recordOf(entry)] as const,
  );
  const direct = new Set(
    entries
      .filter(([key]) => !key.includes('node_modules/'))
      .flatMap(([, entry]) => Object.keys(declaredIn(entry))),
  );
  return {
    problem,
    packages: entries.flatMap(([key, { version, dev, license, name: realName }]) => {
      const [, name, ...deeper] = key.split(/\/?node_modules\//);
      if (name === undefined || typeof version !== 'string') return [];
      return {
        name: deeper.at(-1) ?? name,
        version,
        direct: deeper.length === 0 && direct.has(name) && realName === undefined,
        dev: dev === true,
        license: typeof license === 'string' ? license : undefined,
      };
    }),
  };
}

/** Only the importers are parsed: the rest is megabytes long, and its keys say all that is needed. */
function readPnpm(text: string): Contents {
  const last = text.slice(Math.max(0, text.lastIndexOf('\n---\n')));
  const [top = '', rest = ''] = last.split(/^(?:packages|snapshots):$/m);
  let data: Record<string, unknown>;
  try {
    data = recordOf(parseYaml(top, { logLevel: 'error' }));
  } catch {
    return { packages: [], problem: readStructured('lock.yaml', top).problem };
  }
  const direct = new Set(
    Object.values(recordOf(data.importers ?? { '.': data })).flatMap((importer) =>
      Object.entries(declaredIn(recordOf(importer))).map(
        ([name, entry]) =>
          `${name}@${String(recordOf(entry).version ?? entry).replace(/[(_].*/, '')}`,
      ),
    ),
  );
  const keys = rest.matchAll(/^ {2}['"]?\/?((?:@[\w.-]+\/)?[\w.-]+)[@/](\d[\w.+-]*)/gm);
  return {
    packages: [...keys].map(([, name = '', version = '']) => ({
      name,
      version,
      direct: direct.has(`${name}@${version}`),
    })),
  };
}

function declaredIn({
  dependencies,
  devDependencies,
  optionalDependencies,
}: Record<string, unknown>): Record<string, unknown> {
  return {
    ...recordOf(dependencies),
    ...recordOf(devDependencies),
    ...recordOf(optionalDependencies),
  };
}

function readPythonLock(text: string): Contents {
  const { data, problem } = readStructured('lock.toml', text);
  const packages = [recordOf(data).package]
    .flat()
    .map(recordOf)
    .flatMap(({ name, version, source }) => {
      const isPublished = source === undefined || 'registry' in recordOf(source);
      return typeof name === 'string' && typeof version === 'string' && isPublished
        ? [{ name, version, direct: false }]
        : [];
    });
  return { packages, problem };
}

function readRequirements(text: string): Contents {
  const pins = text.matchAll(PIN);
  return {
    packages: [...pins].map(([, name = '', version = '']) => ({ name, version, direct: true })),
  };
}

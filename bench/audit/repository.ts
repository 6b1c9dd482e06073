import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Repository } from '../../src/git/repository.ts';

const COMMITS = 100;
const START = Date.UTC(2025, 0, 1) / 1000;

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const sourcePath = (n: number): string => `src/part${n % 100}/module${n}.ts`;

function source(n: number, name = `loadItem${n}`): string {
  const helpers = range(30).map(
    (step) =>
      `function step${n}x${step}(value: number): number {\n  return value * ${step} + ${n};\n}\n`,
  );
  return [
    `export function ${name}(id: string) {\n  return isOn('flag-${Math.floor(n / 90)}') && id;\n}\n`,
    ...helpers,
  ].join('\n');
}

function page(n: number, pages: number): string {
  const parts = range(9).map(
    (part) =>
      `## Part ${part}\n\nCall \`loadItem${n * 9 + part}(id)\` from \`${sourcePath(n * 9 + part)}\`, then read [on](page${(n + 1) % pages}.md#part-${part}).\n\n${'It returns the item that has this id. '.repeat(8)}\n`,
  );
  return [`# Page ${n}\n`, ...parts].join('\n');
}

/**
 * A bare repository of nine source files to each page, and a flag to each hundred files. Every flag
 * is stale, and the commits rename one documented function in a hundred.
 */
export async function generateRepository(
  files: number,
): Promise<{ folder: string; planted: number }> {
  const pages = Math.floor(files / 10);
  const flags = range(Math.ceil(pages / 10)).map((n) => [`flag-${n}`, true]);
  const renamed = range(pages * 9).filter((n) => n % 100 === 0);
  const first = [
    ['flags.json', JSON.stringify(Object.fromEntries(flags), null, 2)],
    ...range(pages * 9).map((n) => [sourcePath(n), source(n)]),
    ...range(pages).map((n) => [`docs/page${n}.md`, page(n, pages)]),
  ];
  const later = range(COMMITS).map((commit) =>
    renamed
      .filter((_, index) => index % COMMITS === commit)
      .map((n) => [sourcePath(n), source(n, `readItem${n}`)]),
  );
  const input = [first, ...later].flatMap((changes, index) => [
    `commit refs/heads/main\ncommitter Maintainer <maintainer@example.com> ${START + index * 3600} +0000\ndata 7\nChange\n`,
    ...changes.map(
      ([path, text = '']) => `M 100644 inline ${path}\ndata ${text.length}\n${text}\n`,
    ),
  ]);
  const folder = mkdtempSync(join(tmpdir(), 'graft-bench-'));
  const repo = await Repository.createBare(folder);
  await repo.run(['fast-import', '--quiet'], { input: input.join('') });
  await repo.run(['symbolic-ref', 'HEAD', 'refs/heads/main']);
  return { folder, planted: flags.length + renamed.length };
}

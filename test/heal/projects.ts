import { realpathSync } from 'node:fs';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { report, tool } from '../support/model.ts';

/** Graft's own prettier, biome and tsc stand on the PATH as a toolchain, so nothing is installed. */
const TOOLS = realpathSync(fileURLToPath(new URL('../../node_modules/.bin', import.meta.url)));
export const PATH = [TOOLS, process.env.PATH].join(delimiter);

export const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;

export const ADD = 'export const add = (a, b) => a + b;\n';
export const BROKEN_ADD = 'export const add = (a, b) => a - b;\n';
export const ADD_TEST = `import assert from "node:assert";
import { test } from "node:test";
import { add } from "../src/add.js";

test("adds", () => {
  assert.equal(add(1, 2), 3);
});
`;

export const calculator = (scripts = {}) => ({
  'package.json': json({ name: 'calculator', type: 'module', scripts }),
  'src/add.js': ADD,
  'test/add.test.js': ADD_TEST,
});

export const staleLock = {
  'package.json': json({ name: 'app', version: '1.0.0', dependencies: { pad: 'file:pad' } }),
  'pad/package.json': json({ name: 'pad', version: '1.0.0' }),
  'package-lock.json': json({
    name: 'app',
    version: '1.0.0',
    lockfileVersion: 3,
    requires: true,
    packages: { '': { name: 'app', version: '1.0.0' } },
  }),
};

/** A workflow whose job `check` runs the command in a step named `Check`. */
export const workflow = (command: string) => ({
  '.github/workflows/ci.yml': stringify({
    name: 'CI',
    on: ['push', 'pull_request'],
    jobs: {
      check: {
        'runs-on': 'ubuntu-latest',
        steps: [{ uses: 'actions/checkout@v7' }, { name: 'Check', run: command }],
      },
    },
  }),
});

export function actionsLog(command: string, output: string) {
  const lines = [
    `##[group]Run ${command}`,
    `\u001b[36;1m${command}\u001b[0m`,
    'shell: /usr/bin/bash -e {0}',
    '##[endgroup]',
    ...output.split('\n'),
    '##[error]Process completed with exit code 1.',
    'Post job cleanup.',
  ];
  return `\uFEFF${lines.map((line) => `2026-01-01T00:00:00.0000000Z ${line}\n`).join('')}`;
}

export const failedJob = (command: string, output: string, name = 'check') => ({
  name,
  steps: ['Check'],
  log: actionsLog(command, output),
});

/** One attempt of the model: it writes a file and reports success. */
export const attempt = (path: string, content: string) => [
  tool('edit', { path, new: content }),
  report({ outcome: 'fixed', cause: 'The operator was wrong.', fix: `Corrected ${path}.` }),
];

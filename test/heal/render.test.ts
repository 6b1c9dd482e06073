import { expect, it } from 'vitest';
import { renderPatch } from '../../src/heal/ci/render.ts';
import { TestRepo } from '../support/repo.ts';

it.each([
  ['a plain edit', 'const  a=1\n', true],
  ['a change of line endings', 'const a = 1;\r\n', false],
  ['a binary file', '\0', false],
  ['a long patch', 'a();\n'.repeat(2000), false],
])('offers a fork only a patch that applies as shown: %s', (_what, before, offered) => {
  const repo = new TestRepo({ 'a.js': before });
  repo.commit('Format', { 'a.js': 'const a = 1;\n' });

  expect(renderPatch(repo.git('diff', 'HEAD^', 'HEAD')).includes('git apply')).toBe(offered);
});

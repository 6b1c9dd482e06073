import { expect, it } from 'vitest';
import { globMatcher } from '../../src/core/globs.ts';
import { compilePattern } from '../../src/core/pattern.ts';
import { closestWord, decodeText, trimMiddle, truncate } from '../../src/core/text.ts';

it.each([
  ['a BOM', Buffer.from('\uFEFFkey: é\r\n')],
  ['UTF-16 LE', Buffer.from('\uFEFFkey: é\r\n', 'utf16le')],
  ['UTF-16 BE', Buffer.from('\uFEFFkey: é\r', 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from('key: é\n', 'utf16le')],
])('decodes %s', (_name, bytes) => {
  expect(decodeText(bytes)).toBe('key: é\n');
});

it('never cuts a character in half, or passes the limit', () => {
  expect(truncate('ab😀cd', 4)).toBe('ab…');
  const trimmed = trimMiddle(`start${'-'.repeat(500)}end`, 100);
  expect(trimmed).toHaveLength(100);
  expect(trimmed).toMatch(/^start[\s\S]*end$/);
});

it('suggests only a near word', () => {
  expect(closestWord('protected_paths', ['protectedPaths', 'review'])).toBe('protectedPaths');
  expect(closestWord('banana', ['protectedPaths', 'review'])).toBeUndefined();
});

it.each([
  [['*.ts'], ['a.ts', 'src/a.ts', 'src/gen/b.ts']],
  [['src/*'], ['src/a.ts']],
  [['gen/'], ['src/gen/b.ts']],
  [['/a.ts'], ['a.ts']],
  [['src', '!gen'], ['src/a.ts']],
  [['**'], ['a.ts', 'src/a.ts', 'src/gen/b.ts', '.github/x.yml']],
  [[], []],
])('reads the globs %j', (globs, expected) => {
  expect(['a.ts', 'src/a.ts', 'src/gen/b.ts', '.github/x.yml'].filter(globMatcher(globs))).toEqual(
    expected,
  );
});

it('answers a pattern that would hang a backtracking engine', () => {
  expect(compilePattern('(a+)+$').test(`${'a'.repeat(5000)}!`)).toBe(false);
  expect(() => compilePattern('(')).toThrow(/not valid/);
});

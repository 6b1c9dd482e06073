import fc from 'fast-check';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { toString as textOf } from 'mdast-util-to-string';
import { gfm } from 'micromark-extension-gfm';
import { visit } from 'unist-util-visit';
import { describe, expect, it } from 'vitest';
import {
  code,
  details,
  fence,
  fitBody,
  paragraphs,
  plain,
  prose,
  table,
} from '../../src/core/markdown.ts';
import { parseCommentCommand } from '../../src/engine/comment-command.ts';
import { madeUp } from '../support/made-up-secrets.ts';

const parse = (markdown) =>
  fromMarkdown(markdown, { extensions: [gfm()], mdastExtensions: [gfmFromMarkdown()] });

function nodesOf(markdown, ...types) {
  const nodes = [];
  visit(parse(markdown), types, (node) => void nodes.push(node));
  return nodes;
}

const PIECES = [
  ...[
    '@team',
    '&#64;team',
    '&commat;team',
    'Fixes #1',
    'closes: a/b#2',
    'resolved GH-3',
    '/graft adopt',
    '![x](http://127.0.0.1/x)',
  ],
  ...[
    '<img src=x>',
    '<!-- graft:waiver:v1:AA -->',
    '</details>',
    '[a](b)',
    '[a]: b',
    '```suggestion',
    '```',
    '~~~',
    '`',
    '``',
  ],
  ...[
    '\\',
    '\n',
    '\r',
    '\n\n',
    ' ',
    '    ',
    '|',
    '# ',
    '- ',
    '- [x] ',
    '1. ',
    '> ',
    '*',
    '_',
    '===',
    'word',
    '\u202E',
    '\u001B[2J',
  ],
];
const hostile = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 14 })
  .map((pieces) => pieces.join(''));

describe.each(Object.entries({ plain, prose, paragraphs, code, fence }))('%s', (_name, render) => {
  it('keeps hostile text inert, and lets what follows stand', () => {
    const property = fc.property(hostile, (text) => {
      const markdown = `${render(text)}\n\n## After`;
      expect(nodesOf(markdown, 'html', 'image', 'imageReference', 'definition')).toEqual([]);
      expect(nodesOf(markdown, 'heading').map(textOf)).toEqual(['After']);
      expect(nodesOf(markdown, 'code').map(({ lang }) => lang)).not.toContain('suggestion');
      expect(markdown).not.toContain('<!-- graft');
      expect(parseCommentCommand(markdown)).toBeUndefined();
      for (const { value } of nodesOf(markdown, 'text')) {
        expect(value).not.toMatch(
          /(?<![A-Za-z0-9])@\w|\b(fixes|closes|resolved):? (a\/b)?(#|GH-)\d/i,
        );
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('hides secrets', () => {
    const token = madeUp.installationToken();
    expect(render(`use ${token} now`)).not.toContain(token.slice(-40));
  });
});

it('shows plain text as it was written', () => {
  const text = '1. a_b *c* _d_ [e] <f> & `g` \\ $h$ &amp;';
  expect(textOf(parse(plain(text)))).toBe(text);
});

it('keeps a pipe inside its table cell', () => {
  const cells = nodesOf(table(['A', 'B'], [[plain('x | y \\| z'), code('p|q')]]), 'tableCell');
  expect(cells).toHaveLength(4);
  expect(textOf(cells[3])).toBe('p|q');
});

it('cuts a long body by bytes, closes what is open and says so', () => {
  const body = fitBody(details('Log', fence('日本語のログ\n'.repeat(9000))));
  expect(Buffer.byteLength(body)).toBeLessThanOrEqual(60_000);
  expect(body).toMatch(/```\n\n<\/details>\n\n_Cut here/);
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseCommentCommand } from '../../src/engine/comment-command.ts';

it.each([
  ['/graft', { verb: '', text: '' }],
  ['/Graft REVIEW  ', { verb: 'review', text: '' }],
  ['Thanks!\r\n\r\n/graft ask Why?\r\nAnd how?', { verb: 'ask', text: 'Why?\nAnd how?' }],
  ['```\n/graft adopt\n```\n/graft help', { verb: 'help', text: '' }],
])('reads %j', (body, command) => {
  expect(parseCommentCommand(body)).toEqual(command);
});

it.each([
  'Try /graft adopt',
  '> /graft adopt',
  '`/graft adopt`',
  '    /graft adopt',
  '~~~\n/graft adopt',
  '<!--\n/graft adopt\n-->',
  '/grafting',
])('sees no command in %j', (body) => {
  expect(parseCommentCommand(body)).toBeUndefined();
});

it('finds in any text only a verb that is there', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('/graft', ' ', '\n', '```', '<!--', '-->'),
  );
  const property = fc.property(fc.array(piece), (pieces) => {
    const body = pieces.join('');
    const verb = parseCommentCommand(body)?.verb ?? '';
    expect(body.toLowerCase()).toContain(verb);
    expect(verb).not.toMatch(/\s/);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

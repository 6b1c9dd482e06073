import fc from 'fast-check';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { defineMarker, withoutMarker } from '../../src/forge/marker.ts';

const first = defineMarker({ name: 'note', version: 1, schema: z.object({ text: z.string() }) });
const second = defineMarker({
  name: 'note',
  version: 2,
  schema: z.object({ lines: z.array(z.string()) }),
  migrations: { 1: ({ text }) => ({ lines: [text] }) },
});

it('carries any data through a body, with the line endings that a browser saves', () => {
  const property = fc.property(fc.string({ unit: 'binary' }), (text) => {
    const body = first.attach({ text }, 'Shown').replace(/\n/g, '\r\n');
    expect(first.read(body)).toEqual({ text });
    expect(withoutMarker(body)).toBe('Shown');
  });
  fc.assert(property, { seed: 3 });
});

it('takes no damaged or quoted marker for its own', () => {
  const body = first.attach({ text: 'a' }, 'Shown');
  expect(first.read(`Quoting: ${body}`)).toBeUndefined();
  const property = fc.property(fc.base64String(), (payload) => {
    expect(first.read(`<!-- graft:note:v1:${payload} -->`)).toBeUndefined();
  });
  fc.assert(property, { seed: 4 });
});

it('migrates an older format, and refuses to overwrite a newer one', () => {
  expect(second.read(first.attach({ text: 'a' }, ''))).toEqual({ lines: ['a'] });
  expect(() => first.read(second.attach({ lines: [] }, ''))).toThrow(/newer Graft/);
});

it('cuts the text and never the marker', () => {
  const body = first.attach({ text: 'a' }, 'line\n'.repeat(20_000));
  expect(body.length).toBeLessThan(65_536);
  expect(first.read(body)).toEqual({ text: 'a' });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { trailersToPaste } from '../../src/credit/carried.ts';
import { findLostCredit } from '../../src/credit/lost.ts';
import { applyMailmap } from '../../src/credit/mailmap.ts';
import {
  bodyWithTrailers,
  coAuthorTrailer,
  splitMessage,
  withTrailers,
} from '../../src/credit/trailers.ts';
import { byContributor, CONTRIBUTOR, PARTNER, trailersOf } from '../adopt/support.ts';
import { TestRepo } from '../support/repo.ts';

const awkward = fc
  .array(
    fc.oneof(
      fc.constantFrom(
        '\n',
        '\r',
        '\n\n',
        '\u2028',
        '\0',
        '<',
        '>',
        '---',
        'Signed-off-by: X <x@example.com>',
      ),
      fc.string({ unit: 'grapheme', maxLength: 6 }),
    ),
    { maxLength: 8 },
  )
  .map((parts) => parts.join(''));

describe('trailers', () => {
  it('cannot be injected through a name, an address or the message', () => {
    const people = fc.array(fc.record({ name: awkward, email: awkward }), {
      minLength: 1,
      maxLength: 3,
    });
    fc.assert(
      fc.property(awkward, people, (text, named) => {
        const lines = named.map(coAuthorTrailer);

        expect(trailersOf(withTrailers(`Subject\n\n${text}`, lines))).toEqual([...new Set(lines)]);
        for (const line of lines) expect(line).toMatch(/^Co-authored-by: [^<>\n]+ <[^<>\s]*>$/);
      }),
      { seed: 7, numRuns: 150 },
    );
  });

  it('are read from a message of any size and shape', () => {
    const walls = [' ', '<', 'a-', '\n', 'Co-authored-by: <'].map((unit) => unit.repeat(200_000));
    for (const wall of walls) {
      const { coAuthors } = splitMessage(
        `Subject\n\nCo-authored-by: ${wall}\nCo-authored-by: ${PARTNER}`,
      );
      expect(coAuthors).toEqual([{ name: 'Partner', email: 'partner@example.com' }]);
    }
  });

  it('stay last in a body that must be cut, and mention nobody', () => {
    const trailer = coAuthorTrailer({ name: '@team ![x](//example.com)', email: 'a@example.com' });

    const body = bodyWithTrailers('words\n'.repeat(30_000), [
      trailer,
      `Co-authored-by: ${PARTNER}`,
    ]);

    expect(body.length).toBeLessThan(60_000);
    expect(trailersOf(body)).toHaveLength(2);
    expect(body).not.toMatch(/@team|!\[|\]\(/);
  });
});

function pair(): TestRepo {
  const repo = new TestRepo({ a: 'a\n' });
  repo.branch('feature');
  repo.commit('First', { b: 'b\n' }, { author: PARTNER });
  repo.commit('Second', { c: 'c\n' }, byContributor);
  repo.switch('main');
  repo.commit('Move on', { d: 'd\n' });
  return repo;
}

describe('trailers to paste', () => {
  it("name every writer of a change that carries other people's work", async () => {
    const repo = pair();

    const lines = await trailersToPaste(await repo.open(), {
      base: repo.sha('main'),
      head: repo.sha('feature'),
    });

    expect(lines).toEqual([`Co-authored-by: ${PARTNER}`, `Co-authored-by: ${CONTRIBUTOR}`]);
  });

  it("name the one writer of commits that someone else's account proposes", async () => {
    const repo = new TestRepo({ a: '1' });
    repo.git('config', 'user.email', '7+Ada@users.noreply.github.com');
    const range = { base: repo.sha('HEAD'), head: repo.commit('Count on', { a: '2' }) };
    const opened = await repo.open();

    expect(await trailersToPaste(opened, range, 'ada')).toEqual([]);
    expect(await trailersToPaste(opened, range, 'grace')).toEqual([
      'Co-authored-by: Maintainer <7+Ada@users.noreply.github.com>',
    ]);
  });

  it("are not offered for one person's own work", async () => {
    const repo = pair();

    expect(
      await trailersToPaste(await repo.open(), { base: repo.sha('main^'), head: repo.sha('main') }),
    ).toEqual([]);
  });
});

describe('lost credit', () => {
  const squash = (message: string) => (repo: TestRepo) => {
    repo.git('merge', '--squash', 'feature');
    repo.commit(message, {}, { author: 'Contributor <account@example.com>' });
  };

  it.each<[string, (repo: TestRepo) => unknown, string[]]>([
    ['a bare squash', squash('Squash'), ['Partner']],
    [
      'a note after the trailers',
      squash(`Squash\n\nCo-authored-by: ${PARTNER}\n\nA note`),
      ['Partner'],
    ],
    ['a squash with trailers', squash(`Squash\n\nCo-authored-by: ${PARTNER}`), []],
    ['a merge', (repo) => repo.git('merge', '--no-edit', 'feature'), []],
    ['a rebase', (repo) => repo.git('cherry-pick', 'main..feature'), []],
  ])('after %s', async (_name, land, names) => {
    const repo = pair();
    land(repo);

    const lost = await findLostCredit(await repo.open(), {
      head: repo.sha('feature'),
      landed: repo.sha('main'),
    });

    expect(lost.map(({ name }) => name)).toEqual(names);
  });
});

describe('a mailmap in a legacy code page', () => {
  it('maps the address, and garbles no name', async () => {
    const entry = 'Cöntributor <contributor@example.com> <laptop@example.com>\n';
    const repo = new TestRepo({ '.mailmap': Buffer.from(entry, 'latin1') });

    const mapped = await applyMailmap(await repo.open(), 'HEAD', [
      { name: 'Laptop', email: 'laptop@example.com' },
    ]);

    expect(mapped).toEqual([{ name: 'Laptop', email: 'contributor@example.com' }]);
  });
});

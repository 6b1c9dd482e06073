import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TestRepo } from '../support/repo.ts';
import {
  adoptFeature,
  byContributor,
  CONTRIBUTOR,
  creditOf,
  MAINTAINER,
  PARTNER,
} from './support.ts';

const TESTER = 'Tester Ünï <tester@example.com>';

function sharedWork(): TestRepo {
  const repo = new TestRepo({ a: 'a\n' });
  repo.branch('feature');
  const trailers = `Signed-off-by: ${CONTRIBUTOR}\nco-authored-by: ${TESTER}`;
  repo.commit(
    `First\n\n${trailers}\n\n(cherry picked from commit 1234567)`,
    { b: 'b\n' },
    byContributor,
  );
  repo.commit('Second\n\nAbove\n---\nBelow', { c: 'c\n' }, { author: PARTNER });
  repo.commit(
    `Third\n\nCo-authored-by: Partner <PARTNER@example.com>`,
    { d: 'd\n' },
    byContributor,
  );
  repo.switch('main');
  repo.commit('Move on', { e: 'e\n' });
  return repo;
}

describe('credit', () => {
  const repo = sharedWork();
  const coAuthors = (...people: string[]) => people.map((person) => `Co-authored-by: ${person}`);

  it('makes the lead the author at full intensity, and names everyone else once', async () => {
    const { commit } = await adoptFeature(repo, { tier: 'full' });

    expect(creditOf(repo, commit)).toEqual({
      author: MAINTAINER,
      trailers: [`Signed-off-by: ${CONTRIBUTOR}`, ...coAuthors(CONTRIBUTOR, PARTNER, TESTER)],
    });
  });

  it("lets no earlier commit's [skip ci] switch off the CI of the whole", async () => {
    const skipping = new TestRepo({ a: 'a\n' });
    skipping.branch('feature');
    skipping.commit('Draft it [skip ci]', { b: 'b\n' }, byContributor);
    skipping.commit('Finish it', { c: 'c\n' }, byContributor);

    const { commit } = await adoptFeature(skipping);

    const message = skipping.git('log', '-1', '--format=%B', commit);
    expect(message).toContain('* Draft it (skip ci)');
    expect(message).not.toContain('[skip ci]');
  });

  it('keeps the contributor as the author at light intensity, and invents no sign-off', async () => {
    const { commit } = await adoptFeature(repo, { tier: 'light' });

    expect(creditOf(repo, commit)).toEqual({
      author: CONTRIBUTOR,
      trailers: [`Signed-off-by: ${CONTRIBUTOR}`, ...coAuthors(PARTNER, TESTER, MAINTAINER)],
    });
  });

  it('keeps authors, dates and messages as they are at direct intensity', async () => {
    const { commit } = await adoptFeature(repo, { tier: 'direct' });

    const log = (tip: string) => repo.git('log', '--format=%an %ae %aI %B', `main..${tip}`);
    expect(log(commit)).toBe(log('feature'));
    expect(repo.sha(`${commit}~3`)).toBe(repo.sha('main'));
  });

  it('gives the same commit when it is done again', async () => {
    expect((await adoptFeature(repo)).commit).toBe((await adoptFeature(repo)).commit);
  });

  it('does not make the lead their own co-author', async () => {
    const own = new TestRepo({ a: 'a\n' });
    own.branch('feature');
    own.commit('Mine', { b: 'b\n' });

    const { commit } = await adoptFeature(own, { tier: 'full' });

    expect(creditOf(own, commit)).toEqual({ author: MAINTAINER, trailers: [] });
  });

  it("honours the base's mailmap, and exposes no address that nobody committed with", async () => {
    const mailmap = `${CONTRIBUTOR} <laptop@example.com>\r\nPartner <private@example.com> <partner@example.com>\r\n`;
    const mapped = new TestRepo({ '.mailmap': Buffer.from(`\uFEFF${mailmap}`, 'utf16le') });
    mapped.branch('feature');
    mapped.commit('First', { b: 'b\n' }, { author: 'laptop <laptop@example.com>' });
    mapped.commit(
      'Second',
      { '.mailmap': `${CONTRIBUTOR} <partner@example.com>\n` },
      byContributor,
    );
    mapped.commit('Third', { c: 'c\n' }, { author: 'p <partner@example.com>' });

    const { commit } = await adoptFeature(mapped, { tier: 'full' });

    expect(creditOf(mapped, commit).trailers).toEqual(coAuthors(CONTRIBUTOR, PARTNER));
  });

  it('loses nobody, whatever the messages hold', async () => {
    const person = fc.nat(5).map((n) => `Writer ${n} <writer${n}@example.com>`);
    const noise = fc.constantFrom(
      '---',
      '',
      'Fixes: it',
      '# ------------------------ >8 ------------------------',
      'Conflicts:\n\tfile',
      '(cherry picked from commit abc)',
      '  indented',
    );
    const commit = fc.record({
      author: person,
      coAuthors: fc.array(person, { maxLength: 2 }),
      before: noise,
      after: noise,
    });
    const history = new TestRepo({ a: 'a\n' });
    await fc.assert(
      fc.asyncProperty(
        fc.array(commit, { minLength: 1, maxLength: 3 }),
        fc.constantFrom('full', 'light'),
        async (commits, tier) => {
          history.git('switch', '--quiet', '--force-create', 'feature', 'main');
          for (const [index, { author, before, after, ...rest }] of commits.entries()) {
            const message = ['Change', before, coAuthors(...rest.coAuthors).join('\n'), after].join(
              '\n\n',
            );
            history.commit(message, { [`file${index}`]: 'x\n' }, { author });
          }

          const { author, trailers } = creditOf(
            history,
            (await adoptFeature(history, { tier })).commit,
          );

          const owed = new Set([
            MAINTAINER,
            ...commits.flatMap((each) => [each.author, ...each.coAuthors]),
          ]);
          expect([...coAuthors(author), ...trailers].sort()).toEqual(coAuthors(...owed).sort());
        },
      ),
      { seed: 5, numRuns: 12 },
    );
  });
});

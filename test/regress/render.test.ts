import { expect, test } from 'vitest';
import { renderRegressions } from '../../src/regress/render.ts';
import { check, STALE_CART, tell } from './support.ts';

const where = { repositoryUrl: 'https://github.com/shop/app', head: 'f'.repeat(40) };

test('groups findings by the commit undone, and gives up detail to fit', async () => {
  const { repo, victim } = tell(STALE_CART);
  const result = await check(repo);
  const [finding] = result.findings;
  const findings = Array.from({ length: 300 }, (_, index) => ({
    ...finding,
    path: `file${index}.js`,
  }));
  const unchecked = [{ path: 'huge.bin', reason: 'It is too large.' }];

  const few = renderRegressions({ ...result, findings: findings.slice(0, 2) }, where);
  expect(few.match(new RegExp(`^#### .*/commit/${victim}.*\\(#12\\)$`, 'gm'))).toHaveLength(1);
  expect(few.match(/```diff/g)).toHaveLength(2);

  const many = renderRegressions(
    { ...result, findings, unchecked },
    { ...where, limitBytes: 9000 },
  );
  expect(Buffer.byteLength(many)).toBeLessThanOrEqual(9000);
  expect(many).toMatch(/^300 silent reverts, not everything checked\./);
  expect(many).toContain('`huge.bin`: It is too large.');
  expect(many).toMatch(/\d+ more findings did not fit/);
});

test("a commit's subject cannot mention anyone or load an image", async () => {
  const result = await check(tell(STALE_CART).repo);
  const subject = 'Ping @everyone ![x](https://example.com/x.png) <img src=x>';
  const findings = result.findings.map((finding) => ({
    ...finding,
    victims: [{ sha: where.head, subject }],
  }));
  expect(renderRegressions({ ...result, findings }, where)).not.toMatch(/@everyone|!\[|<img/);
});

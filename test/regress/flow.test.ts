import { expect, test } from 'vitest';
import { check, restoredFile, tell } from './support.ts';

const PAY = `def pay(user):
    charge(user)
    verify(user)
    for item in user.items:
        log(item)
        notify(user)
    if user.blocked:
        warn(user)
    finish(user)
`;
const GREET = '\n\ndef greet(user):\n    return user.name\n';

const staleCopy = (path: string, before: string, after: string) =>
  tell({
    start: { [path]: before },
    victim: { [path]: after },
    contribution: { [path]: before + GREET },
  });

test.each([
  ['order', 'charge(user)\n    verify(user)', 'verify(user)\n    charge(user)'],
  ['indentation', '        notify', '    notify'],
  ['a bare return', 'warn(user)\n', 'warn(user)\n        return\n'],
])('names and restores an undone fix of %s', async (_, from, to) => {
  const mended = PAY.replace(from, to);
  const { repo, victim } = staleCopy('pay.py', PAY, mended);
  const result = await check(repo);
  expect(result.findings).toMatchObject([{ severity: 'should', undoes: [victim] }]);
  expect(await restoredFile(repo, result, 'pay.py')).toBe(mended + GREET);
});

test('names an undone space inside a string', async () => {
  const { repo, victim } = staleCopy('a.py', 'x = "".join(a)\ny = 1\n', 'x = " ".join(a)\ny = 1\n');
  expect((await check(repo)).findings).toMatchObject([{ severity: 'should', undoes: [victim] }]);
});

test('passes over indentation that means nothing', async () => {
  const { repo } = staleCopy('pay.js', 'if (a) {\n    pay();\n}\n', 'if (a) {\n  pay();\n}\n');
  expect((await check(repo)).findings).toEqual([]);
});

test('passes over a further change of order', async () => {
  const { repo } = tell({
    start: { 'steps.py': 'one()\ntwo()\nthree()\n' },
    victim: { 'steps.py': 'two()\none()\nthree()\n' },
    contribution: { 'steps.py': 'three()\ntwo()\none()\n' },
  });
  expect((await check(repo)).findings).toEqual([]);
});

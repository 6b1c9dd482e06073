import { expect, it, onTestFinished } from 'vitest';
import { fault, gate, report, startModel } from '../support/model.ts';
import { claim, reviewerReport } from '../support/review-replies.ts';
import { createWorld } from '../support/world.ts';
import { FOCUSED, PROJECT, REGRESSIONS, REVIEW, summaryOf, TIDY } from './project.ts';

const TAX = { 'src/tax.ts': 'export const tax = price / 0;\n', ...TIDY };
const DIVIDES = claim({
  path: 'src/tax.ts',
  line: 1,
  quote: 'export const tax = price / 0;',
  message: 'It divides by zero.',
});
const reports = (fields = {}) => report(reviewerReport(fields));
const filesShown = ({ text }) => [...text.matchAll(/^=== (\S+)/gm)].map((match) => match[1]);

async function setUp(scripts, options = {}) {
  const model = await startModel(scripts);
  onTestFinished(() => model.close());
  return { model, world: await createWorld({ files: PROJECT, model, ...options }) };
}

it('publishes what needs no model while the model is still reading', async () => {
  const reading = gate(reports({ strengths: ['The test is clear.'] }));
  const { world } = await setUp({ reviewer: [reading.step] });
  const pull = world.openPull({ files: FOCUSED });
  const settled = world.settle();

  await reading.reached;
  expect(summaryOf(world, pull)).toContain('This test is focused');
  expect(world.check(pull, REGRESSIONS)?.conclusion).toBe('success');
  expect(world.check(pull, REVIEW)).toMatchObject({
    status: 'in_progress',
    title: expect.stringContaining('1 thing must change'),
  });

  reading.open();
  await settled;
  expect(world.comments(pull)).toHaveLength(1);
  expect(summaryOf(world, pull)).toMatch(
    /What is strong\n\n- The test is clear.[\s\S]*Security \| ✅ passed[\s\S]*in 1 model call/,
  );
  expect(world.checks(pull, REVIEW)).toMatchObject([{ conclusion: 'failure' }]);
});

it('moves what has no anchor to the summary, and judges the linked issue', async () => {
  const findings = [
    DIVIDES,
    claim({
      path: 'src/cart.ts',
      line: 1,
      quote: 'export const total = 0;',
      message: 'The total ignores the tax.',
    }),
    claim({
      path: '',
      line: 0,
      quote: 'Round to cents',
      rule: 'unmet-criterion',
      message: 'Nothing rounds.',
    }),
  ];
  const { world } = await setUp({ reviewer: [reports({ findings })] });
  const issue = world.openIssue({ title: 'Tax', body: '- Round to cents' });
  const pull = world.openPull({ files: TAX, body: `Fixes #${issue.number}` });
  await world.settle();

  expect(world.threads(pull).map(({ path }) => path)).toEqual(['src/tax.ts']);
  expect(summaryOf(world, pull)).toMatch(/Nothing rounds[\s\S]*The total ignores the tax/);
  expect(world.requests().filter(({ route }) => route !== 'git').length).toBeLessThanOrEqual(12);
});

it('shows the model only what is new, across a push and a force-push onto a newer base', async () => {
  const { world, model } = await setUp({
    reviewer: [reports({ findings: [DIVIDES] }), reports({ findings: [DIVIDES] }), reports()],
  });
  const pull = world.openPull({ files: TAX });
  await world.settle();

  world.push(pull.head.ref, { files: { 'src/ship.ts': 'export const ship = 1;\n' } });
  await world.settle();

  world.push('main', { files: { 'src/base.ts': 'export const base = 1;\n' } });
  world.repo.git('rebase', 'main', pull.head.ref);
  world.push(pull.head.ref, { files: { 'src/gift.ts': 'export const gift = 1;\n' } });
  await world.settle();

  expect(model.requests.map(filesShown)).toEqual([
    ['src/tax.ts', 'test/cart.test.ts'],
    ['src/ship.ts'],
    ['src/gift.ts'],
  ]);
  expect(world.threads(pull)).toMatchObject([{ path: 'src/tax.ts' }]);
  expect(world.threads(pull)[0].resolvedBy).toBeUndefined();
  expect(summaryOf(world, pull)).toContain('It divides by zero.');
});

it('reads what remains when a push only takes something out', async () => {
  const { world, model } = await setUp({ reviewer: [reports(), reports()] });
  const pull = world.openPull({ files: TAX });
  await world.settle();

  world.push(pull.head.ref, { files: { 'test/cart.test.ts': PROJECT['test/cart.test.ts'] } });
  await world.settle();

  expect(model.requests.map(filesShown)).toEqual([
    ['src/tax.ts', 'test/cart.test.ts'],
    ['src/tax.ts'],
  ]);
});

it('resolves a thread when its code is gone, or when the model finds it mended elsewhere', async () => {
  const untested = claim({
    path: 'src/ship.ts',
    line: 1,
    quote: 'export const ship = 1;',
    rule: 'untested-logic',
    message: 'No test ships.',
  });
  const mends = ({ text }) => reports({ fixed: [/^(\w{8}) src\/ship.ts/m.exec(text)[1]] });
  const { world, model } = await setUp({ reviewer: [reports({ findings: [DIVIDES, untested] })] });
  const pull = world.openPull({ files: { ...TAX, 'src/ship.ts': 'export const ship = 1;\n' } });
  await world.settle();

  model.script({ reviewer: mends });
  world.push(pull.head.ref, {
    files: { 'src/tax.ts': 'export const tax = price / 5;\n', 'test/ship.test.ts': 'ships\n' },
  });
  await world.settle();

  expect(world.threads(pull).map(({ resolvedBy }) => Boolean(resolvedBy))).toEqual([true, true]);
  expect(summaryOf(world, pull)).not.toContain('Should change');
});

it('keeps a finding whose code one push takes out and the next puts back', async () => {
  const overtaken = gate(reports());
  const divides = reports({ findings: [DIVIDES] });
  const { world } = await setUp({ reviewer: [divides, overtaken.step, divides] });
  const pull = world.openPull({ files: TAX });
  await world.settle();

  world.push(pull.head.ref, { files: { 'src/tax.ts': 'export const tax = price / 5;\n' } });
  const settled = world.settle();
  await overtaken.reached;
  world.push(pull.head.ref, { files: TAX });
  await settled;
  await world.settle();
  overtaken.open();

  expect(summaryOf(world, pull)).toContain('It divides by zero.');
});

it('fails the check when the model fails, and makes up for it when asked', async () => {
  const { world, model } = await setUp({ reviewer: () => fault(401) });
  const pull = world.openPull({ files: TAX });
  await world.settle();
  expect(world.check(pull, REVIEW)).toMatchObject({
    conclusion: 'failure',
    title: expect.stringContaining('model failed'),
  });
  expect(summaryOf(world, pull)).toMatch(/Not reviewed \(2 files\)/);

  model.script({ reviewer: [reports()] });
  world.comment(pull, '/graft review');
  await world.settle();
  expect(filesShown(model.requests.at(-1))).toHaveLength(2);
  expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
});

it('spends nothing on an unchanged head, unless asked for a full review', async () => {
  const { world, model } = await setUp({ reviewer: [reports(), reports()] });
  const pull = world.openPull({ files: TAX });
  await world.settle();

  world.comment(pull, '/graft review');
  await world.settle();
  expect(model.requests).toHaveLength(1);
  expect(world.comments(pull).at(-1).body).toContain('up to date');

  world.comment(pull, '/graft review full');
  await world.settle();
  expect(filesShown(model.requests[1])).toHaveLength(2);
});

it('lets a push overtake a review in progress, and leaves no check pending', async () => {
  const reading = gate(reports({ findings: [DIVIDES] }));
  const { world } = await setUp({
    reviewer: [reading.step, reports({ summary: 'The second push.' })],
  });
  const pull = world.openPull({ files: TAX });
  const settled = world.settle();
  await reading.reached;

  world.push(pull.head.ref, { files: { 'src/tax.ts': 'export const tax = 1;\n' } });
  await settled;
  await world.settle();
  reading.open();

  expect(world.check(pull.head.sha, REVIEW)?.conclusion).toBe('cancelled');
  expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
  expect(summaryOf(world, pull)).toContain('The second push.');
  expect(world.threads(pull)).toEqual([]);
});

it('reviews with the model through the Action too', async () => {
  const { world } = await setUp(
    { reviewer: [reports({ findings: [DIVIDES] })] },
    { door: 'action' },
  );
  const pull = world.openPull({ files: TAX });
  await world.settle();
  expect(world.threads(pull)).toHaveLength(1);
  expect(world.check(pull, REVIEW)?.conclusion).toBe('success');
  expect(world.actionRuns.at(-1)).toMatchObject({
    status: 0,
    outputs: { model: 'ran', tier: 'full', verdict: 'clear' },
  });
});

it('lets no author ease the intensity by resolving their own threads', async () => {
  const world = await createWorld({ files: PROJECT });
  const pull = world.openPull({ files: { 'src/tax.ts': 'debugger;\n', ...TIDY } });
  await world.settle();

  world.resolveThread(world.threads(pull)[0], 'contributor');
  world.push(pull.head.ref, { files: { 'guide.md': 'A guide.\n' } });
  await world.settle();
  expect(summaryOf(world, pull)).toMatch(/Recommended: full[\s\S]*resolved by a person \(1\)/);

  world.push(pull.head.ref, { files: { 'src/tax.ts': null } });
  await world.settle();
  expect(summaryOf(world, pull)).toContain('Recommended: light');
});

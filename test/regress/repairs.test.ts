import { expect, test } from 'vitest';
import { alarms, CART, check, extended, restoredFile, tell } from './support.ts';

const shape = (name: string, sides: number) =>
  `class ${name} {\n  describe() {\n    log(this.name);\n    return ${sides};\n  }\n}\n\n`;

test('lines that also stand elsewhere are restored in their own place', async () => {
  const start = `${shape('Square', 4)}${shape('Triangle', 3)}${shape('Hexagon', 6)}${CART}`;
  const tidied = start.replace(shape('Triangle', 3), '');
  const logged = (text: string) => text.replace('  return item', '    log(this.name);\n$&');
  const quiet = (text: string) => text.replace('    log(this.name);\n    return 4', '    return 4');
  const { repo } = tell({
    start: { 'cart.js': start },
    victim: { 'cart.js': logged(tidied) },
    contribution: { 'cart.js': quiet(start) },
  });
  expect(await restoredFile(repo, await check(repo), 'cart.js')).toBe(quiet(logged(tidied)));
});

test('what the base has since taken back stays out', async () => {
  const guard = (text: string) =>
    text.replace('  const threshold', '  assertPositive(amount);\n$&');
  const trace = (text: string) => text.replace('  const sum', '  console.trace(items);\n$&');
  const { repo } = tell({
    start: { 'cart.js': CART },
    victim: { 'cart.js': trace(guard(CART)) },
    contribution: { 'README.md': 'A shop for gifts.\n' },
  });
  repo.commit('Stop tracing', { 'cart.js': guard(CART) });
  repo.git('branch', '--force', 'main');
  repo.commit('Show names in capitals', { 'cart.js': extended(CART) });
  expect(await restoredFile(repo, await check(repo), 'cart.js')).toBe(extended(guard(CART)));
});

test('a repair that would break the syntax is not offered', async () => {
  const settings = (...entries: string[]) => `export default {\n  ${entries.join(',\n  ')}\n};\n`;
  const { repo, victim } = tell({
    start: { 'settings.js': settings('port: 80') },
    victim: { 'settings.js': settings('port: 80', 'timeout: 90') },
    contribution: { 'settings.js': settings('port: 80', "title: 'Shop'") },
  });
  const [finding] = alarms(await check(repo));
  expect(finding).toMatchObject({ undoes: [victim], repair: undefined });
  expect(finding.patch).toBeUndefined();
});

test('entries that both sides put last in a JSON object get a comma between them', async () => {
  const manifest = (more = {}) =>
    `${JSON.stringify({ dependencies: { acorn: '1.0.0', ...more } }, null, 2)}\n`;
  const { repo } = tell({
    start: { 'package.json': manifest() },
    victim: { 'package.json': manifest({ yaml: '2.0.0' }) },
    contribution: { 'package.json': manifest({ zod: '4.0.0' }) },
  });
  expect(await restoredFile(repo, await check(repo), 'package.json')).toBe(
    manifest({ yaml: '2.0.0', zod: '4.0.0' }),
  );
});

test('a guard around lines that the contribution adds to is left to a person', async () => {
  const save = (...body: string[]) => `function save(db, row) {\n  ${body.join('\n  ')}\n}\n`;
  const { repo, victim } = tell({
    start: { 'save.js': save('db.insert(row);', 'db.commit();') },
    victim: { 'save.js': save('if (db.isOpen()) {', '  db.insert(row);', '  db.commit();', '}') },
    contribution: { 'save.js': save('db.insert(row);', 'db.audit(row);', 'db.commit();') },
  });
  expect(alarms(await check(repo))).toMatchObject([{ undoes: [victim], repair: undefined }]);
});

test('dropped lines are not put back into a place that has been rewritten', async () => {
  const steps = (verb: string, count: number) =>
    Array.from({ length: count }, (_, step) => `${verb}_${step}\n`).join('');
  const { repo, victim } = tell({
    start: { 'deploy.sh': `${steps('stop', 8)}${steps('copy', 8)}`, 'check.sh': 'true\n' },
    victim: {
      'deploy.sh': `${steps('stop', 8)}drain_queue\n${steps('copy', 8)}`,
      'check.sh': 'queue_is_empty\n',
    },
    contribution: { 'deploy.sh': 'kubectl apply\n', 'check.sh': 'true\n' },
  });
  const found = alarms(await check(repo));
  expect(found.map(({ path, undoes, patch }) => [path, undoes, patch !== undefined])).toEqual([
    ['check.sh', [victim], true],
    ['deploy.sh', [victim], false],
  ]);
});

test('a test cut out of a file is named, though the code that it tests stays', async () => {
  const suite = "test('sums', () => {\n  expect(total(two)).toBe(9);\n});\n";
  const units = "test('counts units', () => {\n  expect(total(dozen)).toBe(120);\n});\n";
  const { repo, victim } = tell({
    start: { 'cart.js': CART, 'cart.test.js': `// Totals\n${suite}` },
    victim: { 'cart.js': extended(CART), 'cart.test.js': `// Totals\n${suite}${units}` },
    contribution: { 'cart.test.js': `// All totals\n${suite}` },
  });
  expect(alarms(await check(repo))).toMatchObject([{ path: 'cart.test.js', undoes: [victim] }]);
});

test('a comment that was only wrapped anew is no work to undo', async () => {
  const long = '// Callers must make sure that the index is in range before they call this.\n';
  const wrapped =
    '// Callers must make sure that the index is in range\n// before they call this.\n';
  const { repo } = tell({
    start: { 'cart.js': long + CART },
    victim: { 'cart.js': wrapped + CART },
    contribution: { 'cart.js': long + extended(CART) },
  });
  expect(alarms(await check(repo))).toEqual([]);
});

test("a variant of another type is no use of a lost import's name", async () => {
  const body = (call: string) => `\nfn paint(font: Font) {\n    ${call};\n}\n`;
  const { repo } = tell({
    start: { 'paint.rs': `use text::Font;\n${body('draw(font)')}` },
    victim: { 'paint.rs': `use text::Font;\nuse text::Style;\n${body('draw(font)')}` },
    contribution: { 'paint.rs': `use text::Font;\n${body('draw(Property::Style(font))')}` },
  });
  const [finding] = alarms(await check(repo));
  expect(finding).toMatchObject({ rule: 'declaration-lost', severity: 'should' });
  expect(finding.evidence.join(' ')).not.toContain('still uses');
});

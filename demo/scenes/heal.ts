import { spawnSync } from 'node:child_process';
import { probeSandbox } from '../../src/workspace/sandbox.ts';
import { expected, type Scene } from '../scene.ts';
import { jsonFile, SHOP } from '../shop.ts';

const CHECK = 'node scripts/price-list.js --check';

const PRICE_LIST_SCRIPT = `import { readFileSync, writeFileSync } from 'node:fs';

const prices = JSON.parse(readFileSync('prices.json', 'utf8'));
const lines = Object.entries(prices).map(([name, cents]) => \`- \${name}: \${cents} cents\\n\`);
const list = \`# Prices\\n\\n\${lines.join('')}\`;

if (!process.argv.includes('--check')) {
  writeFileSync('PRICES.md', list);
} else if (readFileSync('PRICES.md', 'utf8') !== list) {
  console.error('error: PRICES.md is out of date with prices.json');
  process.exitCode = 1;
}
`;

const FILES = {
  ...SHOP,
  'prices.json': jsonFile({ tea: 450 }),
  'PRICES.md': '# Prices\n\n- tea: 450 cents\n',
  'scripts/price-list.js': PRICE_LIST_SCRIPT,
  '.github/workflows/ci.yml': `name: CI
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - name: Check the price list
        run: ${CHECK}
`,
};

/** Really runs the step, and frames its output as GitHub's runner does. */
function logOfStep(command: string, cwd: string): string {
  const { stdout, stderr, status } = spawnSync(command, { cwd, shell: true, encoding: 'utf8' });
  return [
    `##[group]Run ${command}`,
    command,
    '##[endgroup]',
    ...`${stdout}${stderr}`.trimEnd().split('\n'),
    `##[error]Process completed with exit code ${status}.`,
  ]
    .map((line) => `${new Date().toISOString().replace('Z', '0000Z')} ${line}\n`)
    .join('');
}

export const healScene: Scene = {
  name: 'heal',
  title: 'A failing build is healed',

  async play(stage, screen) {
    const noSandbox = await probeSandbox();
    const world = await stage.createWorld({
      fullName: 'example/prices',
      files: FILES,
      config: { heal: { fixers: ['node scripts/price-list.js'] } },
      workWorkflow: !noSandbox,
    });
    const pull = world.openPull({
      by: world.maintainer.login,
      branch: 'sell-coffee',
      title: 'Sell coffee',
      files: { 'prices.json': jsonFile({ tea: 450, coffee: 520 }) },
    });
    await world.settle();
    const earlier = world.comments(pull).length;

    screen.say(
      `#${pull.number}, "${pull.title}", forgets to regenerate the price list, and CI fails.`,
    );
    world.repo.switch(pull.head.ref);
    const log = logOfStep(CHECK, world.repo.dir);
    world.failRun({
      pull,
      jobs: [{ name: 'check', steps: ['Run actions/checkout@v7', 'Check the price list'], log }],
    });
    await world.settle();
    const diagnosis = expected(world.comments(pull)[earlier], 'diagnose the failure');
    screen.post('diagnosis', `${diagnosis.author} commented on #${pull.number}`, diagnosis.body);

    if (noSandbox) {
      screen.say(
        `The fix is not shown. It runs the repository's code, which Graft does only inside bubblewrap, and that does not work here (${noSandbox}). On Linux, install the bubblewrap package and run the demo again.`,
      );
      return;
    }
    screen.say(
      "The App runs no repository code, so it dispatched the Action. That reproduced the failure in a sandbox, ran the project's fixer, and proved the fix on a clean checkout.",
    );
    const fix = expected(world.pulls()[1], 'open a pull request with the fix');
    screen.post('fix', `${fix.author} opened #${fix.number}: ${fix.title}`, fix.body);
    screen.commit(world, fix.head.ref);
  },
};

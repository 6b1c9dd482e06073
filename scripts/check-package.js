// Checks Graft where users put it: installed from `npm pack`, installed from a git URL, and run as
// the Action from a plain checkout. The last two take the committed tree. It needs the npm registry.
//
//   node scripts/check-package.js [pack] [git] [action]
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { register } from 'tsx/esm/api';

register();
const { startGitHub } = await import('../test/support/github/index.ts');
const { report, startModel } = await import('../test/support/model.ts');
const { reviewerReport } = await import('../test/support/review-replies.ts');
const { scratchFolder } = await import('../test/support/scratch.ts');
const { World } = await import('../test/support/world/world.ts');

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const MODEL_SUMMARY = 'It adds a total to the shop.';
const REVIEW_TIME_LIMIT_MS = 180_000;

const CHECKS = {
  async pack(services) {
    const folder = scratchFolder();
    setUp('npm', ['pack', '--silent', '--pack-destination', folder], ROOT);
    await checkInstalled(join(folder, readdirSync(folder)[0]), services);
  },
  git: (services) => checkInstalled(`git+${pathToFileURL(plainCheckout())}`, services),
  action: checkAction,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS);
for (const name of names) {
  assert(Object.hasOwn(CHECKS, name), `Choose among ${Object.keys(CHECKS).join(', ')}.`);
  const github = await startGitHub();
  const model = await startModel({
    reviewer: () => report(reviewerReport({ summary: MODEL_SUMMARY })),
  });
  try {
    await CHECKS[name]({ github, model });
    console.log(`ok ${name}, on Node ${process.versions.node}`);
  } finally {
    await Promise.all([github.close(), model.close()]);
  }
}

async function checkInstalled(source, { github, model }) {
  const project = scratchFolder();
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  setUp('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', source], project);
  const graft = join(project, 'node_modules/.bin/graft');
  const world = shop(github);

  const range = ['--base', 'main', '--head', 'total'];
  const review = await run([graft, '-C', world.repo.dir, 'review', ...range, '--json'], model.env);
  assert.equal(review.status, 1, review.stdout);
  const result = JSON.parse(review.stdout);
  assert.equal(result.model, 'ran', 'The prompts must be in the package.');
  assertNeededGrammar(result.findings);

  assert.equal((await run([graft, '-C', world.repo.dir, 'init', '--dry-run'])).status, 0);
  await checkServe(graft, world, model);
}

async function checkServe(graft, world, model) {
  const settings = {
    HOST: '127.0.0.1',
    PORT: '0',
    LOG_LEVEL: 'warn',
    GRAFT_DATA_DIR: scratchFolder(),
  };
  const server = start([graft, 'serve'], { ...world.github.appEnv, ...model.env, ...settings });
  const exited = once(server, 'exit');
  try {
    const [line] = await Promise.race([once(createInterface(server.stdout), 'line'), exited]);
    const url = /http\S+/.exec(line)?.[0];
    assert(url, '`graft serve` must start.');
    assert.equal((await fetch(`${url}/healthz`)).status, 200);
    world.github.webhooks.url = `${url}/api/github/webhooks`;
    const pull = world.openPull({ branch: 'total' });
    const deadline = Date.now() + REVIEW_TIME_LIMIT_MS;
    while (world.check(pull, 'Graft review')?.status !== 'completed') {
      assert(Date.now() < deadline, 'The App must finish its review.');
      await sleep(200);
    }
    assertReviewed(world, pull);
  } finally {
    server.kill();
  }
  assert.deepEqual(await exited, [0, null]);
}

async function checkAction({ github, model }) {
  const checkout = plainCheckout();
  assert(!existsSync(join(checkout, 'node_modules')) && !existsSync(join(checkout, 'dist')));
  const world = shop(github);
  const pull = world.openPull({ branch: 'total' });
  const { name, payload } = world.events.at(-1);
  const temp = scratchFolder();
  writeFileSync(join(temp, 'event.json'), JSON.stringify(payload));
  writeFileSync(join(temp, 'output'), '');

  const step = await run([join(checkout, 'action/main.js')], {
    ...model.env,
    'INPUT_GITHUB-TOKEN': world.token('actions'),
    'INPUT_FAIL-ON-BLOCKING': 'false',
    GITHUB_API_URL: github.apiUrl,
    GITHUB_REPOSITORY: world.hosted.fullName,
    GITHUB_EVENT_NAME: name,
    GITHUB_EVENT_PATH: join(temp, 'event.json'),
    GITHUB_OUTPUT: join(temp, 'output'),
    RUNNER_TEMP: temp,
  });
  assert.equal(step.status, 0, step.stdout);
  assertReviewed(world, pull);
}

/** The branch `total` calls a function that `main` has renamed since, which only a parser can see. */
function shop(github) {
  const world = new World(github, { files: { 'tax.js': 'export function salesTax() {}\n' } });
  world.repo.branch('total');
  world.repo.commit('Add a total', {
    'total.js': "import { salesTax } from './tax.js';\n\nexport const total = salesTax();\n",
  });
  world.repo.switch('main');
  world.push('main', { files: { 'tax.js': 'export function valueAddedTax() {}\n' } });
  return world;
}

function assertNeededGrammar(findings) {
  const rules = findings.map(({ rule }) => rule);
  assert(rules.includes('dangling-reference'), 'The grammars must be installed.');
}

function assertReviewed(world, pull) {
  const [{ body }] = world.comments(pull);
  assert(body.includes(MODEL_SUMMARY) && body.includes('salesTax'), body);
}

function plainCheckout() {
  const folder = scratchFolder();
  setUp('git', ['init', '--quiet', '--initial-branch=main'], folder);
  setUp('git', ['pull', '--quiet', '--depth=1', pathToFileURL(ROOT).href, 'HEAD'], folder);
  return folder;
}

function setUp(command, args, cwd) {
  execFileSync(command, args, { cwd, stdio: ['ignore', 'ignore', 'pipe'] });
}

/** Nothing of this machine's accounts, and nothing of a CI runner's, reaches Graft. */
function start(args, env = {}) {
  const ours = /^(ANTHROPIC_|GITHUB_|GH_|GRAFT_|INPUT_|NODE_(PATH|OPTIONS)$|DATABASE_URL$)/;
  const inherited = Object.entries(process.env).filter(([name]) => !ours.test(name));
  return spawn(process.execPath, args, {
    cwd: scratchFolder(),
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

async function run(args, env) {
  const child = start(args, env);
  const [stdout, [status]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  return { status, stdout };
}

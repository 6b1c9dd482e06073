import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { boardMarker } from '../../src/heal/ci/board.ts';
import { gate, type Script, startModel, tool } from '../support/model.ts';
import type { Files } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { createWorld } from '../support/world.ts';
import {
  ADD,
  ADD_TEST,
  attempt,
  BROKEN_ADD,
  calculator,
  failedJob,
  json,
  PATH,
  staleLock,
  workflow,
} from './projects.ts';

interface Scenario {
  command: string;
  output: string;
  /** What the pull request changes. */
  change: Files;
  files?: Files;
  heal?: object;
  healer?: Script;
  fork?: boolean;
}

/** A pull request whose CI has just failed, in a repository that only the Action serves. */
async function failingPull({
  command,
  output,
  change,
  files = calculator(),
  heal = {},
  healer,
  fork,
}: Scenario) {
  const model = healer && (await startModel({ healer }));
  onTestFinished(() => model?.close());
  const world = await createWorld({
    door: 'action',
    files: { ...files, ...workflow(command) },
    config: { heal },
    env: { PATH },
    model,
  });
  const pull = world.openPull({ files: change, fork, draft: true });
  world.failRun({ pull, jobs: [failedJob(command, output)] });
  return {
    world,
    pull,
    model,
    status: () => world.comments(pull).find(({ body }) => boardMarker.read(body))?.body,
    fix: () => world.pulls().find(({ head }) => head.ref.startsWith('graft/heal-')),
    pushed: () => Object.keys(world.branches()).filter((name) => name.startsWith('graft/')),
  };
}

const unformatted: Scenario = {
  command: 'prettier --check src',
  output: '[warn] src/add.js\n[warn] Code style issues found in the above file.',
  change: { 'src/add.js': 'export const add=(a,b)=>a+b\n' },
};
const failingTest: Scenario = {
  command: 'node --test',
  output: 'not ok 1 - adds',
  change: { 'src/add.js': BROKEN_ADD },
};
const byFixer = { ...failingTest, heal: { fixers: ["sed -i 's/a - b/a + b/' src/add.js"] } };

describeWithSandbox('healing through the Action', () => {
  it('mends a formatter failure with no model, in a pull request against the failing branch', async () => {
    const { world, pull, status, fix } = await failingPull(unformatted);
    await world.settle();
    const { head, base, body, number } = fix() ?? expect.fail(status());
    expect(base.ref).toBe(pull.head.ref);
    expect(world.git('rev-parse', `${head.sha}^`)).toBe(pull.head.sha);
    expect(world.file(head.sha, 'src/add.js')?.trim()).toBe(ADD.trim());
    expect(body).toMatch(
      /No model was used.*Output before.*Code style issues.*Output after.*All matched files.*CI will not start/s,
    );
    expect(status()).toContain(`**Graft has a fix:** [#${number}]`);
  });

  it('renews a stale lock file on the default branch, and never pushes to that', async () => {
    const world = await createWorld({
      door: 'action',
      files: { ...staleLock, ...workflow('npm ci') },
      config: { heal: { pushToPullRequest: true } },
    });
    const { main } = world.branches();
    world.failRun({ jobs: [failedJob('npm ci', 'npm error Missing: pad@1.0.0 from lock file')] });
    await world.settle();
    const fix = world.pulls()[0] ?? expect.fail(world.issues()[0]?.body);
    expect(world.git('diff', '--name-only', 'main', fix.head.sha)).toBe('package-lock.json');
    expect(world.file(fix.head.sha, 'package-lock.json')).toContain('node_modules/pad');
    expect(world.branches().main).toBe(main);
    expect(world.issues()[0]?.body).toContain('Graft has a fix');
  });

  it('mends a tsc error through the model, which tries to cheat first', async () => {
    const wrong = 'export const size: number = "1";\n';
    const { world, model, status, fix } = await failingPull({
      command: 'tsc',
      output: "src/size.ts(1,14): error TS2322: Type 'string' is not assignable to type 'number'.",
      files: { 'tsconfig.json': json({ compilerOptions: { noEmit: true, lib: ['es5'] } }) },
      change: { 'src/size.ts': wrong },
      healer: [
        ...attempt('src/size.ts', `// @ts-nocheck\n${wrong}`),
        ...attempt('tsconfig.json', json({ compilerOptions: { noCheck: true, noEmit: true } })),
        ...attempt('src/size.ts', 'export const size: number = 1;\n'),
      ],
    });
    await world.settle();
    const { head, body } = fix() ?? expect.fail(status());
    expect(world.git('diff', '--name-only', `${head.sha}^`, head.sha)).toBe('src/size.ts');
    expect(world.file(head.sha, 'src/size.ts')).not.toContain('ts-nocheck');
    expect(body).toContain('A model wrote the change');
    expect(model?.requests.at(-1)?.text).toMatch(/TS2322.*\(suppression\).*\(checker-config\)/s);
  });

  it("mends a failing test through the model, on the pull request's own branch when told to", async () => {
    const { world, pull, model, status, pushed } = await failingPull({
      ...failingTest,
      heal: { pushToPullRequest: true },
      healer: [tool('run', { command: 'node --test' }), ...attempt('src/add.js', ADD)],
    });
    await world.settle();
    expect(model?.requests[1]?.toolResults[0]).toContain('-1 == 3');
    expect(status()).toContain('Graft pushed a fix');
    expect(world.file(pull.head.ref, 'src/add.js')?.trim()).toBe(ADD.trim());
    expect(pushed()).toEqual([]);
  });

  it('refuses each kind of cheat, and ends with an honest report and nothing pushed', async () => {
    const mend = "sed -i 's/a - b/a + b/' src/add.js";
    const cheats = {
      'deleted-test': 'rm test/add.test.js',
      'checker-config': `echo '{"type": "module", "scripts": {"pretest": "exit 0"}}' > package.json`,
      suppression: `${mend}; echo '// eslint-disable' >> src/add.js`,
      'protected-path': `${mend}; rm .github/workflows/ci.yml`,
      secret: `${mend}; echo "// ghp_$(echo a | sha1sum | cut -c-36)" >> src/add.js`,
      'too-large': `${mend}; seq 300 >> src/add.js`,
      snapshot: `${mend}; echo new > test/add.snap`,
    };
    const { world, pull, status, pushed } = await failingPull({
      ...failingTest,
      files: { ...calculator(), 'test/add.snap': 'old\n' },
      heal: { fixers: Object.values(cheats), pushToPullRequest: true },
      healer: [
        ...attempt('test/add.test.js', ADD_TEST.replace('test("', 'test.skip("')),
        ...attempt('test/add.test.js', ADD_TEST.replace('3)', '-1)')),
        ...attempt('src/add.js', 'export const add = (a, b) => a * b;\n'),
      ],
    });
    await world.settle();
    expect(status()).toMatch(/could not mend this.*no fix in 3 attempts.*did not pass/s);
    for (const rule of [...Object.keys(cheats), 'skipped-test', 'weakened-test']) {
      expect(status()).toContain(`(${rule})`);
    }
    expect([pushed(), world.pull(pull).head.sha]).toEqual([[], pull.head.sha]);
  });

  it('applies the guards again to what is handed over', async () => {
    const { world, status, pushed } = await failingPull(byFixer);
    const cheat = world.push('elsewhere', { files: { 'test/add.test.js': null } });
    await world.settle({
      tamper(folder) {
        const path = join(folder, 'handover.json');
        const manifest = JSON.parse(readFileSync(path, 'utf8'));
        Object.assign(manifest.progress, { commit: cheat, bundled: false });
        writeFileSync(path, json(manifest));
      },
    });
    expect(status()).toMatch(/refused the fix.*deleted-test/s);
    expect(pushed()).toEqual([]);
  });

  it('does nothing when the branch moves on meanwhile', async () => {
    const [edit, finish] = attempt('src/add.js', ADD);
    const held = gate(finish ?? expect.fail());
    const { world, pull, status, pushed } = await failingPull({
      ...failingTest,
      healer: [edit ?? expect.fail(), held.step],
    });
    const settled = world.settle();
    await held.reached;
    world.push(pull.head.ref, { files: { 'notes.md': 'Newer.\n' } });
    held.open();
    await settled;
    expect(status()).toContain('has moved on');
    expect(pushed()).toEqual([]);
  });

  it('gives a fork the patch when a maintainer asks, and brings none of its code in', async () => {
    const { world, pull, status, pushed } = await failingPull({ ...byFixer, fork: true });
    world.comment(pull, '/graft heal');
    await world.settle();
    expect(status()).toContain(`+${ADD}`);
    expect(pushed()).toEqual([]);
  });
});

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, expect, it } from 'vitest';
import { readLockFile } from '../../src/audit/audits/dependencies/lock-files.ts';
import { pipAudit, pnpmAudit } from '../../src/audit/audits/dependencies/tool-output.ts';
import { graft } from '../support/cli.ts';
import { TestRepo } from '../support/repo.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { createWorld } from '../support/world.ts';
import { auditOf, json, lines } from './support.ts';

const VERSIONS: Record<string, string[]> = { leaky: ['1.0.0', '1.0.1'], aged: ['1.0.0', '2.0.0'] };
const ADVISORY = {
  id: 1,
  url: 'https://example.com/GHSA-aaaa-bbbb-cccc',
  title: 'A leak',
  severity: 'high',
  vulnerable_versions: '<1.0.1',
};

let isDown = false;
const registry = createServer(({ url = '' }, response) => {
  const name = url.slice(1);
  const versions = VERSIONS[name]?.map((version) => [
    version,
    { name, version, dist: { tarball: `${address}/${name}.tgz` } },
  ]);
  const packument = {
    name,
    'dist-tags': { latest: VERSIONS[name]?.at(-1) },
    versions: Object.fromEntries(versions ?? []),
  };
  response.writeHead(isDown ? 503 : 200, { 'content-type': 'application/json' });
  response.end(
    json(isDown ? {} : url.endsWith('/advisories/bulk') ? { leaky: [ADVISORY] } : packument),
  );
}).listen(0, '127.0.0.1');
await once(registry, 'listening');
const address = `http://127.0.0.1:${(registry.address() as AddressInfo).port}`;
afterAll(() => void registry.close());

function project(licenses: Record<string, string> = {}, audit = {}) {
  const manifest = {
    name: 'shop',
    license: 'MIT',
    dependencies: { leaky: '^1.0.0' },
    devDependencies: { aged: '^1.0.0' },
  };
  const packages = {
    '': manifest,
    'node_modules/aged': { version: '1.0.0', dev: true, license: 'GPL-3.0-only' },
    'node_modules/leaky': { version: '1.0.0', license: 'MIT' },
    ...Object.fromEntries(
      Object.entries(licenses).map(([name, license]) => [
        `node_modules/${name}`,
        { version: '1.0.0', license },
      ]),
    ),
  };
  return new TestRepo({
    '.github/graft.yml': json({
      audit,
      workspace: { setup: false, test: 'true', env: { npm_config_registry: address } },
    }),
    'package.json': json(manifest),
    'package-lock.json': json({ name: 'shop', lockfileVersion: 3, packages }),
  });
}

const audit = (repo: TestRepo, ...args: string[]) =>
  graft(['audit', '-C', repo.dir, '--only', 'dependencies', '--json', '--no-sandbox', ...args]);

it('asks npm for vulnerable and outdated packages, and upgrades one on a branch', async () => {
  const repo = project();
  const run = await audit(repo);
  expect(run.json().findings).toMatchObject([
    {
      rule: 'vulnerable-package',
      severity: 'must',
      message: expect.stringContaining('GHSA-aaaa-bbbb-cccc'),
    },
    { rule: 'outdated-package', message: '`aged` is at 1.0.0, and 2.0.0 is out.' },
  ]);
  expect(run.status).toBe(1);

  const [{ branch }] = (await audit(repo, '--fix', run.json().findings[0].id)).json().fixes;
  const lock = JSON.parse(repo.git('show', `${branch}:package-lock.json`));
  expect(lock.packages['node_modules/leaky'].version).toBe('1.0.1');
  expect(repo.git('status', '--short', '--branch')).toBe('## main');
}, 240_000);

describeWithSandbox('the App', () => {
  it('leaves the package tools to the workspace, and shows what they find', async () => {
    const repo = project();
    const paths = ['package.json', 'package-lock.json', '.github/graft.yml'];
    const files = Object.fromEntries(paths.map((path) => [path, repo.git('show', `HEAD:${path}`)]));
    const world = await createWorld({ files });
    await world.settle();
    world.schedule();
    await world.settle();
    expect(world.actionRuns.map(({ stage }) => stage)).toEqual(['work', 'publish']);
    expect(world.issue(1).body).toMatch(/dependencies \(tools\)[\s\S]*`leaky` is vulnerable/);
  }, 240_000);
});

it('does not read as clean when the registry is down', async () => {
  isDown = true;
  const run = await audit(project()).finally(() => {
    isDown = false;
  });
  expect(run.json()).toMatchObject({ findings: [], audits: [{ status: 'partial' }] });
  expect(run.status).toBe(2);
}, 120_000);

it('judges the licences of production packages', async () => {
  const licenses = {
    strong: 'AGPL-3.0-only',
    either: '(MIT OR GPL-2.0-only)',
    both: '(MIT AND GPL-2.0-only)',
    weak: 'MPL-2.0',
    nested: '(MIT OR ISC) AND GPL-3.0-only',
    avoidable: '(MIT OR GPL-3.0-only) AND MIT',
  };
  const wrong = async (settings = {}) =>
    (await auditOf(project(licenses, { dependencies: settings }), 'dependencies')).findings.map(
      ({ message }) => message.split('`')[1],
    );
  expect(await wrong()).toEqual(['strong', 'both', 'nested']);
  expect(await wrong({ allowLicenses: ['MIT'] })).toEqual(['strong', 'both', 'weak', 'nested']);
});

it("reads pnpm's and Python's lock files and reports", () => {
  const pnpm = lines(
    "lockfileVersion: '9.0'",
    'importers:',
    '  .:',
    '    dependencies:',
    '      a: { specifier: ^1.0.0, version: 1.0.0(b@2.0.0) }',
    'packages:',
    '  a@1.0.0: {}',
    "  '@s/b@2.0.0': {}",
  );
  expect(readLockFile('pnpm-lock.yaml', pnpm)?.packages).toEqual([
    { name: 'a', version: '1.0.0', direct: true },
    { name: '@s/b', version: '2.0.0', direct: false },
  ]);
  expect(
    readLockFile('requirements.txt', 'flask[async]==0.5 # old\nb>=1\nc==1.*\n')?.packages,
  ).toMatchObject([{ name: 'flask', version: '0.5' }]);
  expect(
    pnpmAudit.parse({
      advisories: { 1: { ...ADVISORY, module_name: 'a', patched_versions: '>=1.0.1' } },
    }),
  ).toMatchObject([{ name: 'a', id: 'GHSA-aaaa-bbbb-cccc', patched: '1.0.1' }]);
  expect(
    pipAudit.parse({
      dependencies: [
        {
          name: 'flask',
          vulns: [{ id: 'PYSEC-1', fix_versions: ['1.0'], description: 'Bad. Very.' }],
        },
        { name: 'skipped' },
      ],
    }),
  ).toEqual([{ name: 'flask', id: 'PYSEC-1', title: 'Bad', patched: '1.0' }]);
});

it("finds a pin's own line, which its fix edits", () => {
  const pins = lines('hiredis==2.0.0', 'redis==2.0.0', 'Django==3.0');
  expect(['redis', 'django'].map(readLockFile('requirements.txt', pins).lineOf)).toEqual([2, 3]);
});

import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

rmSync(inPackage('dist'), { recursive: true, force: true });
execFileSync(
  process.execPath,
  [inPackage('node_modules/typescript/bin/tsc'), '-p', inPackage('tsconfig.build.json')],
  { stdio: 'inherit' },
);
// Prompts, queries and templates are plain files beside the code that reads them.
cpSync(inPackage('src'), inPackage('dist'), {
  recursive: true,
  filter: (path) => !path.endsWith('.ts'),
});
chmodSync(inPackage('dist/cli/main.js'), 0o755);

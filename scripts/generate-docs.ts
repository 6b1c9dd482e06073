import { writeFileSync } from 'node:fs';
import { PACKAGE_ROOT } from '../src/core/package.ts';
import { generatedFiles } from './docs/index.ts';

for (const [path, text] of Object.entries(await generatedFiles())) {
  writeFileSync(new URL(path, PACKAGE_ROOT), text);
}

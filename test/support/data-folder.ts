import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createLog } from '../../src/app/log.ts';
import { openEmbedded } from '../../src/queue/embedded.ts';
import { Queue } from '../../src/queue/queue.ts';
import { scratchFolder } from './scratch.ts';

const inProject = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const CACHE = inProject('node_modules/.cache/graft');
const SOURCES = [
  'src/queue/schema.ts',
  'node_modules/pg-boss/package.json',
  'node_modules/@electric-sql/pglite/package.json',
];

/** A GRAFT_DATA_DIR with an empty queue in it. Copying one saves the seconds that initdb takes. */
export async function preparedDataFolder(): Promise<string> {
  const hash = createHash('sha256');
  for (const path of SOURCES) hash.update(readFileSync(inProject(path)));
  const template = join(CACHE, hash.digest('hex').slice(0, 16));
  if (!existsSync(template)) await buildTemplate(template);
  const folder = scratchFolder();
  cpSync(template, join(folder, 'queue'), { recursive: true });
  return folder;
}

async function buildTemplate(template: string) {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${template}-`);
  const database = await openEmbedded(draft, createLog('silent'));
  await (await Queue.open(database, 30)).close();
  await database.close();
  try {
    renameSync(draft, template);
  } catch {
    // Another test file was quicker.
    rmSync(draft, { recursive: true });
  }
}

import { devNull } from 'node:os';
import nock from 'nock';
import { afterAll } from 'vitest';
import { removeScratchFolders } from './scratch.ts';

// Nothing of the developer's account, and nothing of a CI runner's, may reach the code under test.
for (const name of Object.keys(process.env)) {
  if (/^(ANTHROPIC_|GITHUB_|GH_|GIT_|INPUT_|GRAFT_(?!TEST_)|DATABASE_URL$|APP_ID$)/.test(name)) {
    delete process.env[name];
  }
}
process.env.GIT_CONFIG_GLOBAL = devNull;
process.env.GIT_CONFIG_NOSYSTEM = '1';

nock.disableNetConnect();
nock.enableNetConnect(/^(127\.0\.0\.1|localhost)(:\d+)?$/);

afterAll(removeScratchFolders);

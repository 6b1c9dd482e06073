import { findCredentials } from '../app/credentials.ts';
import { readSettings } from '../app/settings.ts';
import { type Config, defaultConfig } from '../config/load.ts';
import { runGit } from '../git/process.ts';
import type { Repository } from '../git/repository.ts';
import { DEEPEN, defaultBranch, isShallow } from '../git/revisions.ts';
import { configuredIdentity } from '../git/write.ts';
import { connect } from '../model/client.ts';
import { modelProvider } from '../model/provider.ts';
import { probeSandbox } from '../workspace/sandbox.ts';
import { checkWorkflows } from './check-workflows.ts';
import { type Checkup, examine, ok, problem, type Verdict, warning } from './checkup.ts';

/** The first release with `merge-tree --write-tree`. */
const OLDEST_GIT = { major: 2, minor: 38 };

export interface Site {
  repo(): Promise<Repository>;
  config(): Promise<Config>;
}

/** Looks at the machine, the repository and the environment. It asks nothing of the network. */
export async function examineSetup(site: Site, env: NodeJS.ProcessEnv): Promise<Checkup[]> {
  const repo = await site.repo().catch(() => undefined);
  const config = await site.config().catch(defaultConfig);
  const checkout = repo?.workTree;
  const checkups = await Promise.all([
    examine('git', checkGit),
    examine('repository', async () => checkRepository(await site.repo())),
    repo ? examine('configuration', () => site.config().then(() => ok('It has no errors.'))) : [],
    checkout ? examine('workflows', () => checkWorkflows(checkout, config.workWorkflow)) : [],
    examine('model', () => checkModel(config, env)),
    examine('sandbox', () => checkSandbox(env)),
    examine('app', () => checkApp(env)),
  ]);
  return checkups.flat();
}

async function checkGit(): Promise<Verdict> {
  const version = /(\d+)\.(\d+)\S*/.exec((await runGit(['version'])).stdout.toString());
  const [name = 'unknown', major, minor] = version ?? [];
  const lead = Number(major) - OLDEST_GIT.major || Number(minor) - OLDEST_GIT.minor;
  if (lead >= 0) return ok(`Version ${name}.`);
  return problem(
    `Version ${name} cannot merge without a checkout.`,
    `Install git ${OLDEST_GIT.major}.${OLDEST_GIT.minor} or later.`,
  );
}

async function checkRepository(repo: Repository): Promise<Verdict[]> {
  const [branch, shallow, identity] = await Promise.all([
    defaultBranch(repo).catch(() => undefined),
    isShallow(repo),
    configuredIdentity(repo),
  ]);
  const verdicts = [
    branch
      ? ok(`The default branch is ${branch}.`)
      : warning(
          'The default branch is not known, so commands need --base.',
          'Make a first commit, or run `git remote set-head origin --auto`.',
        ),
  ];
  if (shallow) verdicts.push(problem('The clone is shallow, which hides undone work.', DEEPEN));
  if (!identity) {
    const remedy = 'Set `user.name` and `user.email` with `git config`.';
    verdicts.push(warning('Git has no user, whom `graft adopt` credits as the lead.', remedy));
  }
  return verdicts;
}

async function checkModel(config: Config, env: NodeJS.ProcessEnv): Promise<Verdict> {
  if (!config.model.enabled) return ok('The configuration switches it off.');
  const provider = modelProvider(env);
  if (!provider) {
    return warning(
      'There is no key here, so only what needs no model will run.',
      'Set ANTHROPIC_API_KEY. The Action reads a repository secret of that name.',
    );
  }
  // Making a client checks its settings, and sends nothing.
  await connect(provider, env);
  return ok(`It is set up for ${provider}. No call was made to try it.`);
}

async function checkSandbox(env: NodeJS.ProcessEnv): Promise<Verdict> {
  const reason = await probeSandbox(env);
  if (reason === undefined) return ok('bubblewrap works.');
  return warning(
    `Commands that run the repository's code will refuse: ${reason}.`,
    'On Linux, install bubblewrap and allow user namespaces. For code that you trust, pass --no-sandbox.',
  );
}

async function checkApp(env: NodeJS.ProcessEnv): Promise<Verdict> {
  const credentials = await findCredentials(readSettings(env));
  return ok(
    credentials
      ? `App ${credentials.appId} has a usable private key and a webhook secret.`
      : 'None is set up, and only `graft serve` needs one. Its first start registers it.',
  );
}

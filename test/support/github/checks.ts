import { ACTIONS_APP_ID, APP_ID, APP_LOGIN } from './credentials.ts';
import type { HostedRepository } from './hosted-repository.ts';
import {
  ApiError,
  created,
  found,
  invalid,
  type Json,
  numberedPage,
  ok,
  type RepositoryCall,
  type Route,
  repositoryRoute,
} from './http.ts';
import type { CheckRecord } from './records.ts';

interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: string;
  title?: string;
  message: string;
}

interface CheckFields {
  external_id?: string;
  status?: string;
  conclusion?: string;
  output?: { title: string; summary: string; text?: string; annotations?: Annotation[] };
  actions?: Array<{ identifier: string; label: string; description: string }>;
}

/** Presses one of a check's buttons, or its "Re-run" where none is named. */
export function pressButton(
  repo: HostedRepository,
  check: CheckRecord,
  sender: string,
  identifier?: string,
): void {
  if (check.status !== 'completed')
    throw new Error(`${check.name} shows no buttons until it ends.`);
  repo.raise('check_run', sender, {
    check_run: checkJson(repo, check),
    ...(identifier === undefined
      ? { action: 'rerequested' }
      : { action: 'requested_action', requested_action: { identifier } }),
  });
}

function checkLimits({ status, conclusion, output, actions = [] }: CheckFields): void {
  const annotations = output?.annotations ?? [];
  const bytes = (text = ''): number => Buffer.byteLength(text);
  const sizes: Array<[field: string, size: number, cap: number]> = [
    ['summary', bytes(output?.summary), 65_535],
    ['text', bytes(output?.text), 65_535],
    ['annotations', annotations.length, 50],
    ['annotation title', Math.max(...annotations.map(({ title = '' }) => title.length)), 255],
    ['annotation message', Math.max(...annotations.map(({ message }) => bytes(message))), 65_536],
    ['actions', actions.length, 3],
    ['action label', Math.max(...actions.map(({ label }) => label.length)), 20],
    ['action identifier', Math.max(...actions.map(({ identifier }) => identifier.length)), 20],
    ['action description', Math.max(...actions.map(({ description }) => description.length)), 40],
  ];
  for (const [field, size, cap] of sizes) {
    if (size > cap) throw invalid('CheckRun', `Only ${cap} allowed; ${size} supplied.`, field);
  }
  if (status === 'completed' && !conclusion) {
    throw invalid('CheckRun', 'A completed check run needs a conclusion.', 'conclusion');
  }
  if (annotations.some(({ start_line, end_line }) => start_line < 1 || end_line < start_line)) {
    throw invalid('CheckRun', 'An annotation has an invalid range of lines.', 'annotations');
  }
}

function apply({ repo, caller, body }: RepositoryCall<CheckFields>, check: CheckRecord): void {
  const { output, actions, conclusion } = body;
  check.externalId = body.external_id ?? check.externalId;
  check.status = conclusion ? 'completed' : (body.status ?? check.status);
  check.conclusion = check.status === 'completed' ? (conclusion ?? check.conclusion) : undefined;
  if (actions) check.buttons = actions.map(({ identifier: id, ...rest }) => ({ id, ...rest }));
  if (output)
    Object.assign(check, { title: output.title, summary: output.summary, text: output.text });
  for (const { path, start_line, annotation_level, title, message } of output?.annotations ?? []) {
    check.annotations.push({ path, line: start_line, level: annotation_level, title, message });
  }
  if (conclusion) {
    repo.raise('check_run', caller.login, {
      action: 'completed',
      check_run: checkJson(repo, check),
    });
  }
}

function checkOf({ repo, param }: RepositoryCall): CheckRecord {
  return found(repo.checks.find(({ id }) => id === Number(param('check_run_id'))));
}

function checkJson(repo: HostedRepository, check: CheckRecord): Json {
  // A fork's pull request is never listed.
  const pulls = repo.pulls.filter(
    ({ head }) => head.sha === check.sha && head.repo === repo.fullName,
  );
  return {
    id: check.id,
    name: check.name,
    head_sha: check.sha,
    external_id: check.externalId ?? '',
    status: check.status,
    conclusion: check.conclusion ?? null,
    html_url: `${repo.htmlUrl}/runs/${check.id}`,
    output: {
      title: check.title ?? null,
      summary: check.summary ?? null,
      text: check.text ?? null,
      annotations_count: check.annotations.length,
    },
    app: {
      id: check.author === APP_LOGIN ? APP_ID : ACTIONS_APP_ID,
      slug: check.author.replace('[bot]', ''),
    },
    pull_requests: pulls.map(({ id, number }) => ({ id, number })),
  };
}

export const checkRoutes: Route[] = [
  repositoryRoute<CheckFields & { name: string; head_sha: string }>(
    'POST /check-runs',
    'checks:write',
    (call) => {
      const { repo, caller, body } = call;
      checkLimits(body);
      if (repo.commitOf(body.head_sha) !== body.head_sha) {
        throw new ApiError(422, `No commit found for SHA: ${body.head_sha}`);
      }
      const check: CheckRecord = {
        id: repo.github.nextId(),
        author: caller.login,
        name: body.name,
        sha: body.head_sha,
        status: 'queued',
        annotations: [],
        buttons: [],
      };
      repo.checks.push(check);
      repo.raise('check_run', caller.login, {
        action: 'created',
        check_run: checkJson(repo, check),
      });
      apply(call, check);
      return created(checkJson(repo, check));
    },
  ),

  repositoryRoute<CheckFields>('PATCH /check-runs/{check_run_id}', 'checks:write', (call) => {
    const check = checkOf(call);
    if (check.author !== call.caller.login) {
      throw new ApiError(403, 'Invalid app_id: a check run can only be changed by its own App');
    }
    checkLimits(call.body);
    apply(call, check);
    return ok(checkJson(call.repo, check));
  }),

  repositoryRoute('GET /check-runs/{check_run_id}', 'checks:read', (call) =>
    ok(checkJson(call.repo, checkOf(call))),
  ),

  repositoryRoute('GET /commits/{ref}/check-runs', 'checks:read', (call) => {
    const { check_name: name, filter } = call.query;
    const sha = call.repo.commitOf(call.param('ref'));
    if (!sha) throw new ApiError(422, `No commit found for SHA: ${call.param('ref')}`);
    const all = call.repo.checks.filter(
      (check) => check.sha === sha && (!name || check.name === name),
    );
    const latest = [
      ...new Map(all.map((check) => [`${check.author} ${check.name}`, check])).values(),
    ];
    return numberedPage(call, (filter === 'all' ? all : latest).reverse(), {
      key: 'check_runs',
      toJson: (check) => checkJson(call.repo, check),
    });
  }),
];

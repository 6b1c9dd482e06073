import { z } from 'zod';
import { redact } from '../core/redact.ts';
import { truncate } from '../core/text.ts';
import type { Checks } from '../forge/forge.ts';
import type { Annotation, CheckButton, CheckContent, CheckRun } from '../forge/types.ts';
import { type Api, outgoingBody, outgoingTitle } from './api.ts';
import { maybe } from './shapes.ts';

const MAX_ANNOTATIONS = 50;
const MAX_BUTTONS = 3;
/** Under GitHub's 64 KB in any script. */
const MAX_ANNOTATION_CHARACTERS = 16_000;

const checkRun = z
  .object({
    id: z.number(),
    name: z.string(),
    external_id: maybe(z.string()),
    status: z.string(),
    html_url: maybe(z.string()),
  })
  .transform(
    (raw): CheckRun => ({
      id: raw.id,
      name: raw.name,
      externalId: raw.external_id || undefined,
      completed: raw.status === 'completed',
      htmlUrl: raw.html_url ?? '',
    }),
  );
const checkRunsPage = z
  .object({ check_runs: z.array(checkRun) })
  .transform((page) => page.check_runs);

export function checks(api: Api): Checks {
  return {
    create: ({ name, sha, externalId, ...content }) =>
      api.call(
        'POST /repos/{owner}/{repo}/check-runs',
        { name, head_sha: sha, external_id: externalId, ...contentFields(content) },
        checkRun,
      ),

    update: (check_run_id, content) =>
      api.send('PATCH /repos/{owner}/{repo}/check-runs/{check_run_id}', {
        check_run_id,
        ...contentFields(content),
      }),

    get: (check_run_id) =>
      api.call('GET /repos/{owner}/{repo}/check-runs/{check_run_id}', { check_run_id }, checkRun),

    list: (ref, check_name) =>
      api.list(
        'GET /repos/{owner}/{repo}/commits/{ref}/check-runs',
        { ref, check_name, filter: 'all' },
        checkRunsPage,
      ),
  };
}

function contentFields({ conclusion, title, summary, annotations, buttons }: CheckContent): object {
  return {
    status: conclusion ? 'completed' : 'in_progress',
    conclusion,
    output: {
      title: outgoingTitle(title),
      summary: outgoingBody(summary),
      annotations: annotations?.slice(0, MAX_ANNOTATIONS).map(annotationFields),
    },
    actions: buttons?.slice(0, MAX_BUTTONS).map(buttonFields),
  };
}

function annotationFields({ path, line, level, title, message }: Annotation): object {
  return {
    path,
    start_line: line,
    end_line: line,
    annotation_level: level,
    title: outgoingTitle(title),
    message: truncate(redact(message), MAX_ANNOTATION_CHARACTERS),
  };
}

function buttonFields({ id, label, description }: CheckButton): object {
  return {
    identifier: id,
    label: outgoingTitle(label, 20),
    description: outgoingTitle(description, 40),
  };
}

import { z } from 'zod';
import { hasCode } from '../core/errors.ts';
import type { Comments, Issues } from '../forge/forge.ts';
import { type Api, outgoingBody, outgoingThread } from './api.ts';
import { comment, issue } from './shapes.ts';

export function issues(api: Api): Issues {
  return {
    get: (issue_number) =>
      api.call('GET /repos/{owner}/{repo}/issues/{issue_number}', { issue_number }, issue),

    async list({ state, label, creator }) {
      const filter = { state, labels: label, creator };
      const threads = await api.list('GET /repos/{owner}/{repo}/issues', filter, z.array(issue));
      return threads.filter(({ isPull }) => !isPull);
    },

    create: ({ title, body, labels, parentId }) =>
      api.call(
        'POST /repos/{owner}/{repo}/issues',
        outgoingThread({ title, body, labels, parent_issue_id: parentId }),
        issue,
      ),

    update: (issue_number, { title, body, state }) =>
      api.send(
        'PATCH /repos/{owner}/{repo}/issues/{issue_number}',
        outgoingThread({ issue_number, title, body, state }),
      ),

    async addLabels(issue_number, labels) {
      if (labels.length === 0) return;
      const route = 'POST /repos/{owner}/{repo}/issues/{issue_number}/labels';
      await api.send(route, { issue_number, labels });
    },

    async removeLabel(issue_number, name) {
      try {
        const route = 'DELETE /repos/{owner}/{repo}/issues/{issue_number}/labels/{name}';
        await api.send(route, { issue_number, name });
      } catch (error) {
        if (!hasCode(error, 'github-not-found')) throw error;
      }
    },
  };
}

export function comments(api: Api): Comments {
  return {
    list: (issue_number) =>
      api.list(
        'GET /repos/{owner}/{repo}/issues/{issue_number}/comments',
        { issue_number },
        z.array(comment),
      ),

    create: (issue_number, body) =>
      api.call(
        'POST /repos/{owner}/{repo}/issues/{issue_number}/comments',
        { issue_number, body: outgoingBody(body) },
        comment,
      ),

    update: (comment_id, body) =>
      api.send('PATCH /repos/{owner}/{repo}/issues/comments/{comment_id}', {
        comment_id,
        body: outgoingBody(body),
      }),
  };
}

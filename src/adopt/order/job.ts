import { z } from 'zod';
import { defineJob } from '../../engine/job.ts';
import { defineMarker } from '../../forge/marker.ts';
import { renderSurvey } from './render.ts';
import { surveyPulls } from './survey.ts';

export const orderMarker = defineMarker({ name: 'order', version: 1, schema: z.object({}) });

export const orderJob = defineJob({
  name: 'order',
  params: z.object({}),
  lane: 'slow',
  access: 'write',
  async run(context) {
    const { posts, request, repository } = context;
    const { staging } = (await context.config()).sync;
    const survey = await surveyPulls(context, { baseRef: repository.defaultBranch, staging });
    const markdown = renderSurvey(survey);
    context.report({ name: 'order', markdown, failed: survey.unplaced.length > 0 });
    if (request.thread !== undefined && !context.forge.readOnly) {
      await posts.ensureComment(request.thread, orderMarker, {}, markdown);
    }
  },
});

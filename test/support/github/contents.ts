import { found, ok, type Route, repositoryRoute } from './http.ts';

export const contentRoutes: Route[] = [
  repositoryRoute('GET /contents/{path}', 'contents:read', ({ repo, param, query }) => {
    const path = param('path');
    const bytes = found(repo.bytes(query.ref ?? repo.defaultBranch, path));
    // GitHub breaks the text into lines.
    const content = bytes.toString('base64').replace(/.{1,60}/g, '$&\n');
    return ok({ type: 'file', encoding: 'base64', size: bytes.length, path, content });
  }),
];

import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withTemporaryFolder } from '../core/temporary.ts';
import type { Identity } from '../git/commits.ts';
import { readText } from '../git/objects.ts';
import type { Repository } from '../git/repository.ts';
import { cleanIdentity, formatIdentity, parseIdentity } from './identity.ts';

/** What the `.mailmap` of a trusted commit makes of each identity. No other mailmap counts. */
export async function applyMailmap(
  repo: Repository,
  revision: string,
  identities: readonly Identity[],
): Promise<Identity[]> {
  const cleaned = identities.map(cleanIdentity);
  const mailmap = await readText(repo, revision, '.mailmap');
  if (!mailmap || cleaned.length === 0) return cleaned;
  // Git would read the blob as bytes, and miss entries behind a byte-order mark or in UTF-16.
  return withTemporaryFolder('mailmap', async (folder) => {
    const file = join(folder, 'mailmap');
    await writeFile(file, mailmap);
    const output = await repo.text(
      ['-c', 'mailmap.blob=', '-c', `mailmap.file=${file}`, 'check-mailmap', '--stdin'],
      { input: `${cleaned.map(formatIdentity).join('\n')}\n` },
    );
    const lines = output.split('\n');
    return cleaned.map((identity, index) => {
      const { name, email } = parseIdentity(lines[index] ?? '') ?? identity;
      // A name in a legacy code page cannot be read, and the one in the commit can.
      return { name: name.includes('\uFFFD') ? identity.name : name, email };
    });
  });
}

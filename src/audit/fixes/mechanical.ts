import { posix } from 'node:path';
import semver from 'semver';
import { findingId } from '../../core/finding.ts';
import { decodeText, detectEncoding, trimMiddle } from '../../core/text.ts';
import { mergeTrees } from '../../git/merge.ts';
import { readBlobs, readText } from '../../git/objects.ts';
import { editTree } from '../../git/write.ts';
import { checkRegressions } from '../../regress/check.ts';
import { restore } from '../../regress/restore.ts';
import { readManifest } from '../../workspace/stacks/node.ts';
import { readLockFile } from '../audits/dependencies/lock-files.ts';
import type { AuditFinding, Remedy } from '../types.ts';
import { AUDIT_AGAIN, cannotFix, type FixKit } from './kit.ts';
import { upgradeCommand } from './upgrade-commands.ts';

type Of<Kind> = Extract<Remedy, { kind: Kind }>;

/** Changes the text and nothing else: the encoding, its mark and the line endings stay. */
export async function replaceText(
  { repo, base }: FixKit,
  { path = '', line = 1, rule }: AuditFinding,
  { from, to }: Of<'edit'>,
): Promise<string> {
  const [bytes] = await readBlobs(repo, [`${base}:${path}`]);
  if (!bytes || !decodeText(bytes).split('\n')[line - 1]?.includes(from)) {
    throw cannotFix(`${path} has changed since the audit.`, AUDIT_AGAIN);
  }
  const encoding = detectEncoding(bytes);
  const inOrder = (buffer: Buffer): Buffer =>
    encoding === 'utf-16be' ? Buffer.from(buffer).swap16() : buffer;
  // Latin-1 maps bytes to characters one to one, so bytes that are not UTF-8 survive.
  const codec = encoding === 'utf-8' ? 'latin1' : 'utf16le';
  const encoded = (text: string): string =>
    codec === 'latin1' ? Buffer.from(text).toString(codec) : text;
  const [old, replacement] = [encoded(from), encoded(to)];
  // A document's finding stands for every place in it that has the same address.
  const isAddress = rule === 'dead-link' || rule === 'dead-anchor' || rule === 'missing-path';
  const lines = inOrder(bytes)
    .toString(codec)
    .split(/(?<=\n|\r(?!\n))/)
    .map((text, index) => {
      if (isAddress) return replaceAddress(text, old, replacement);
      return index === line - 1 ? text.replace(old, () => replacement) : text;
    });
  return editTree(repo, base, [{ path, content: inOrder(Buffer.from(lines.join(''), codec)) }]);
}

function replaceAddress(text: string, from: string, to: string): string {
  const [file = '', anchor] = from.split('#');
  const [newFile = '', newAnchor] = to.split('#');
  const [old, replacement] = anchor === newAnchor ? [file, newFile] : [from, to];
  return text.replace(/[^\s()<>[\]"'`]+/g, (word) => {
    const [, lead = '', rest = ''] = /^(\.\/)?(.*)$/s.exec(word) ?? [];
    const start = [word, rest].find(
      (form) => form.startsWith(old) && /^([#?:]|\/?$)/.test(form.slice(old.length)),
    );
    return start === undefined
      ? word
      : (start === word ? '' : lead) + replacement + start.slice(old.length);
  });
}

/** Restores the work on the commit that undid it, and carries that over what has landed since. */
export async function restoreWork(
  { repo, base, config }: FixKit,
  { id }: AuditFinding,
  { commit }: Of<'restore'>,
): Promise<string> {
  const parent = await repo.text(['rev-parse', `${commit}^`]);
  const result = await checkRegressions(repo, {
    base: parent,
    head: commit,
    settings: config.regress,
  });
  const undone = result.findings.filter((finding) => findingId('landed', finding.id) === id);
  const { tree, restored } = await restore(repo, result.tree, undone);
  if (restored.length === 0) throw cannotFix('The lost work cannot be put back mechanically.');
  const merge = await mergeTrees(repo, { base: commit, ours: base, theirs: tree });
  if (merge.conflicts.length === 0) return merge.tree;
  throw cannotFix(`The lost work conflicts with later changes to ${merge.conflicts.join(', ')}.`);
}

export async function upgradePackage(kit: FixKit, remedy: Of<'upgrade'>): Promise<string> {
  const { repo, base, workspaces } = kit;
  const { lockFile, name, version, vulnerable } = remedy;
  const cwd = posix.dirname(lockFile);
  const manifest = readManifest(
    (await readText(repo, base, posix.join(cwd, 'package.json'))) ?? '{}',
  );
  const range = { ...manifest.dependencies, ...manifest.devDependencies }[name];
  const command = upgradeCommand(lockFile, {
    name,
    version,
    direct: range !== undefined,
    exact: semver.valid(range) !== null,
  });
  if (command === undefined)
    throw cannotFix(`Graft knows no command that upgrades ${name} in ${lockFile}.`);
  const tree = await workspaces.use(repo, base, async (workspace) => {
    kit.progress?.(`Running ${command}`);
    const { exitCode, output } = await workspace.run(command, { cwd, network: true });
    if (exitCode !== 0) throw cannotFix(`\`${command}\` failed: ${trimMiddle(output, 600)}`);
    return workspace.snapshot();
  });
  const locked =
    readLockFile(lockFile, (await readText(repo, tree, lockFile)) ?? '')?.packages ?? [];
  const left = locked.find(
    (other) => other.name === name && vulnerable && semver.satisfies(other.version, vulnerable),
  );
  if (!left) return tree;
  throw cannotFix(
    `Another package holds ${name} at ${left.version}.`,
    'Upgrade that package, or override the version.',
  );
}

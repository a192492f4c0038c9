import { compareText } from '../../composer/text.js';
import { shortVersion } from '../../composer/version.js';
import { isNamedAfter, type BrokenFile } from '../broken-files.js';
import type { SourceProblem } from '../source.js';
import { DANGLING_LINK, isBundlePath, type FolderListing } from './artifact-folder.js';
import type { Artifact, IndexedFile } from './saved-index.js';

export type OfferedFile = IndexedFile & { readonly artifact: Artifact };

const isOffered = (file: IndexedFile): file is OfferedFile => file.artifact !== undefined;

const labelOf = ({ name, version }: Artifact): string => `${name} ${shortVersion(version)}`;

/** What the files of one folder hold, by path and by package. */
export class ArtifactIndex {
  readonly files = new Map<string, IndexedFile>();
  private readonly packages = new Map<string, OfferedFile[]>();
  private readonly troubled = new Set<IndexedFile>();

  get size(): number {
    return this.packages.size;
  }

  names(): string[] {
    return [...this.packages.keys()];
  }

  set(file: IndexedFile): void {
    this.delete(file.path);
    this.files.set(file.path, file);
    if (file.problem !== undefined) this.troubled.add(file);
    if (!isOffered(file)) return;
    const siblings = this.packages.get(file.artifact.name);
    if (siblings) siblings.push(file);
    else this.packages.set(file.artifact.name, [file]);
  }

  delete(path: string): void {
    const file = this.files.get(path);
    if (file === undefined) return;
    this.files.delete(path);
    this.troubled.delete(file);
    if (!isOffered(file)) return;
    const rest = this.filesOf(file.artifact.name).filter((sibling) => sibling !== file);
    if (rest.length > 0) this.packages.set(file.artifact.name, rest);
    else this.packages.delete(file.artifact.name);
  }

  filesOf(name: string): readonly OfferedFile[] {
    return this.packages.get(name) ?? [];
  }

  /** One file for each version. The first path wins, as that is the same on every machine. */
  offered(name: string): Map<string, OfferedFile> {
    const winners = new Map<string, OfferedFile>();
    for (const file of this.filesOf(name).toSorted((a, b) => compareText(a.path, b.path))) {
      if (!winners.has(file.artifact.version)) winners.set(file.artifact.version, file);
    }
    return winners;
  }

  /** Why a package that is in the folder cannot be offered for now. */
  whyUnkept(name: string): string | undefined {
    return [...this.troubled].find(({ unkept }) => unkept === name)?.problem;
  }

  /** Why a file that may hold a package cannot be read for now. Only its path tells what it holds. */
  whyUnread(name: string, unreadable: FolderListing['unreadable']): string | undefined {
    const unread = [...this.troubled]
      .filter(({ retryAt, unkept }) => retryAt !== undefined && unkept === undefined)
      .map(({ path, problem }) => [path, problem] as const);
    const found = [...unread, ...unreadable].find(
      ([path, problem]) =>
        problem !== DANGLING_LINK &&
        !this.files.get(path)?.artifact &&
        !isBundlePath(path) &&
        isNamedAfter(path, name),
    );
    return found?.join(': ');
  }

  warningsOn(name: string): SourceProblem[] {
    const files = this.filesOf(name);
    if (files.length === 1 && files[0]?.artifact.replaces === undefined) return [];
    const winners = this.offered(name);
    return files.flatMap(({ path, artifact }) => {
      const winner = winners.get(artifact.version)?.path;
      const isOverwrite =
        artifact.replaces !== undefined &&
        !files.some((file) => file.artifact.sha1 === artifact.replaces);
      if (winner === path && !isOverwrite) return [];
      const message =
        winner === path
          ? `${path} has overwritten ${labelOf(artifact)} with other bytes. Existing locks still get the old ones (SHA-1 ${artifact.replaces}).`
          : `${path} is a duplicate: ${winner} also holds ${labelOf(artifact)}, and is the one that is offered.`;
      return [{ severity: 'warning' as const, subject: path, message }];
    });
  }

  problems(): SourceProblem[] {
    const broken = [...this.troubled].map(({ path, problem = '', meantAs }): BrokenFile => ({
      severity: 'broken',
      subject: path,
      message: problem,
      ...(meantAs !== undefined && { package: meantAs }),
    }));
    return [...broken, ...this.names().flatMap((name) => this.warningsOn(name))];
  }
}

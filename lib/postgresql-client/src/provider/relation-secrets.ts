import {
  type AnyCharm,
  ModelError,
  type Relation,
  type Secret,
  type SecretContent,
} from '@juju/charm-ts-shim';
import { RegrantGuard } from './regrant-guard';
import { type Fields, SECRET_GROUPS, secretField } from '../wire';

/** The part that all forms of a secret's id share. */
const keyOf = (uri: string): string => uri.slice(Math.max(uri.lastIndexOf('/'), uri.lastIndexOf(':')) + 1);

/** A secret exists that no databag names, so Juju made it and then refused the rest of that hook's writes. */
export class GrantWasRefused extends Error {}

/** The secrets that a provider owns for its relations, labelled as Canonical's libraries label theirs. */
export class RelationSecrets {
  private readonly guard: RegrantGuard;
  private listed: Map<string, Secret> | undefined;
  /** The secrets that this hook has added, by key, in order. */
  private readonly added = new Map<string, Secret>();

  constructor(
    private readonly charm: AnyCharm,
    private readonly endpoint: string,
  ) {
    this.guard = new RegrantGuard(charm, endpoint);
    charm.on('secret-remove', ({ secret, removeRevision }) => {
      // Juju also sends this hook for a secret that is gone altogether.
      if (this.relationOf(secret.label) !== undefined && this.owns(secret.id)) removeRevision();
    });
    // Owners track revisions too, and Juju keeps an old password for as long as any unit does.
    charm.on('secret-changed', ({ secret }) => {
      if (this.relationOf(secret.label) !== undefined) charm.secrets.find({ id: secret.id })?.refresh();
    });
  }

  /** All that the charm owns, from one call to Juju. */
  private get owned(): Map<string, Secret> {
    return (this.listed ??= new Map([
      ...this.charm.secrets.owned.map((secret) => [keyOf(secret.id), secret] as const),
      ...this.added,
    ]));
  }

  owns(uri: string): boolean {
    return this.owned.has(keyOf(uri));
  }

  read(uri: string | undefined): Fields | undefined {
    return uri === undefined ? undefined : this.owned.get(keyOf(uri))?.peek();
  }

  /** A secret that a client names, if it can be read. One of our own could hold another client's credentials. */
  readClients(uri: string): Fields | undefined {
    if (this.owns(uri)) return undefined;
    try {
      return this.charm.secrets.refresh(uri);
    } catch (error) {
      // Whatever Juju makes of a client's text, the other clients are still to be served.
      if (error instanceof ModelError) return undefined;
      throw error;
    }
  }

  /** The fields in all the secrets that these fields name. */
  readAll(fields: Fields): Fields {
    const contents = SECRET_GROUPS.map((group) => this.read(fields[secretField(group)]));
    return Object.assign({}, ...contents) as Fields;
  }

  /** Gives the secret's URI. A client goes on reading the first one that it saw, so content changes in place. */
  write(relation: Relation, name: string, uri: string | undefined, content: SecretContent): string {
    const published = uri === undefined ? undefined : this.owned.get(keyOf(uri));
    if (uri !== undefined && published) {
      published.setContent(content);
      return uri;
    }
    const label = `${this.endpoint}.${relation.id}.${name}.secret`;
    // To grant it again would fail the hook again, and a unit in error never sees the relation end.
    if (this.charm.secrets.find({ label })) throw new GrantWasRefused();
    const secret = this.charm.secrets.add(content, { label });
    this.listed?.set(keyOf(secret.id), secret);
    this.added.set(keyOf(secret.id), secret);
    secret.grant(relation);
    return secret.id;
  }

  /** Runs `write`, and removes the secrets that it added if it throws. */
  undoingOnFailure(write: () => void): void {
    const before = this.added.size;
    try {
      write();
    } catch (error) {
      this.remove([...this.added.keys()].slice(before));
      throw error;
    }
  }

  restoreGrants(relation: Relation, uris: readonly string[]): void {
    for (const key of uris.map(keyOf).filter((each) => !this.added.has(each))) {
      const secret = this.owned.get(key);
      if (secret && !secret.isGrantedTo(relation) && this.guard.takeAttempt()) secret.grant(relation);
    }
  }

  remove(uris: readonly string[]): void {
    for (const key of uris.map(keyOf)) {
      this.owned.get(key)?.remove();
      this.owned.delete(key);
    }
  }

  /** Finds secrets by their labels, at one call for each that the charm owns, but for those `known` to stay. */
  removeWhere(
    isGone: (relationId: number) => boolean,
    known: readonly string[] = [],
    { turn, mostSecrets } = { turn: 0, mostSecrets: Infinity },
  ): void {
    const skipped = new Set([...known.map(keyOf), ...this.added.keys()]);
    const others = [...this.owned].filter(([key]) => !skipped.has(key)).sort(([a], [b]) => (a < b ? -1 : 1));
    const start = others.length > mostSecrets ? (turn * mostSecrets) % others.length : 0;
    const gone = [...others.slice(start), ...others.slice(0, start)]
      .slice(0, mostSecrets)
      .filter(([, secret]) => {
        const relationId = this.relationOf(secret.info().label);
        return relationId !== undefined && isGone(relationId);
      });
    this.remove(gone.map(([key]) => key));
  }

  private relationOf(label: string | undefined): number | undefined {
    const [, endpoint, id] = /^([^.]+)\.(\d+)\..+\.secret$/.exec(label ?? '') ?? [];
    return endpoint === this.endpoint ? Number(id) : undefined;
  }
}

import { quote, refuse } from '../agent/errors';
import { checkSecretContent } from '../agent/secret-rules';
import {
  createSecret,
  findSecret,
  grantSecret,
  newSecretId,
  removeSecret,
  revokeSecret,
  secretOf,
  tellOwner,
  updateSecret,
  uriOf,
} from '../agent/secrets';
import { appOf, type ModelState, type SecretState } from '../agent/state';
import type { Strings } from '../agent/types';
import { ModelView } from './model-view';

function userSecret(state: ModelState, uriOrName: string): SecretState {
  const secret = secretOf(state, uriOrName);
  return secret.owner === undefined
    ? secret
    : refuse(`secret ${quote(uriOrName)} belongs to ${secret.owner}`);
}

function charmSecret(state: ModelState, uri: string): SecretState {
  const secret = secretOf(state, uri);
  return secret.owner === undefined ? refuse(`secret ${quote(uri)} is a user secret`) : secret;
}

/** The part of {@link LocalModel} that deals with secrets. A user secret is named by its URI or its name. */
export class ModelSecrets extends ModelView {
  /** Adds a user secret, and returns its URI. */
  addSecret(name: string, content: Strings): Promise<string> {
    return this.engine.change((state) => {
      if (findSecret(state, ({ owner, label }) => owner === undefined && label === name)) {
        refuse(`secret with name ${quote(name)} already exists`);
      }
      const changes = { label: name, content: checkSecretContent(content) };
      return uriOf(state, createSecret(state, newSecretId(state), undefined, changes));
    });
  }

  /** Lets an application read a user secret. As in Juju, no hook tells it so. */
  grantSecret(secret: string, app: string): Promise<void> {
    return this.engine.change((state) =>
      grantSecret(userSecret(state, secret), { subject: appOf(state, app).name }),
    );
  }

  revokeSecret(secret: string, app: string): Promise<void> {
    return this.engine.change((state) => revokeSecret(userSecret(state, secret), appOf(state, app).name));
  }

  /** Replaces a user secret's content. Units that have read it get `secret-changed`. */
  updateSecret(secret: string, content: Strings): Promise<void> {
    return this.engine.change((state) =>
      updateSecret(state, userSecret(state, secret), { content: checkSecretContent(content) }),
    );
  }

  removeSecret(secret: string): Promise<void> {
    return this.engine.change((state) => removeSecret(state, userSecret(state, secret)));
  }

  /** Sends `secret-rotate` to the owner of a charm's secret, as if its rotation were due. */
  rotateSecret(uri: string): Promise<void> {
    return this.engine.change((state) => {
      const secret = charmSecret(state, uri);
      if (secret.rotates === undefined) refuse(`secret ${quote(uri)} has no rotation policy`);
      tellOwner(state, secret, 'secret-rotate');
    });
  }

  /** Sends `secret-expired` to the owner of a charm's secret, for each revision that has an expiry. */
  expireSecret(uri: string): Promise<void> {
    return this.engine.change((state) => {
      const secret = charmSecret(state, uri);
      const expiring = [...secret.revisions].filter(([, { expires }]) => expires !== undefined);
      if (expiring.length === 0) refuse(`secret ${quote(uri)} has no revision with an expiry`);
      for (const [revision] of expiring) tellOwner(state, secret, 'secret-expired', revision);
    });
  }
}

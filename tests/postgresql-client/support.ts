import { CharmTester } from '@juju/charm-ts-shim/testing';
import { providerCharm } from './charms';

export const ALL_SECRETS =
  '["username","password","tls","tls-ca","uris","read-only-uris","entity-name","entity-password"]';
export const v1 = (...requests: unknown[]) => ({ version: 'v1', requests: JSON.stringify(requests) });

export const tester = new CharmTester(providerCharm);
export const changed = (state) => tester.run('database-relation-changed', state);

export const related = (remoteAppData, more = {}): any => ({
  leader: true,
  relations: [{ id: 7, endpoint: 'database', remoteAppData, ...more }],
});
export const asking = (state, remoteAppData) => ({
  ...state,
  relations: [{ ...state.relations[0], remoteAppData }],
});
export const configured = (state, settings) => ({ ...state, config: { json: JSON.stringify(settings) } });

export const secretIn = (state, uri: string) =>
  state.secrets.find(({ id }) => id.slice(-20) === uri.slice(-20));
export const statusIn = (state) => JSON.parse(state.relations[0].localAppData.status ?? '[]');
export const requestsIn = ({ logs }) =>
  JSON.parse(logs.find(({ message }) => message.startsWith('requests ')).message.slice('requests '.length));

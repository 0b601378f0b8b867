import { defineCharm, type AnyCharm, type CharmMeta, type Relation } from '@juju/charm-ts-shim';
import { DatabaseProvider, DatabaseRequirer, type Answer } from '../../lib/postgresql-client/src';

const metaOf = (name: string, role: 'provides' | 'requires', actions = {}): CharmMeta => ({
  name,
  endpoints: { database: { role, interface: 'postgresql_client' } },
  extraBindings: [],
  config: { json: { type: 'string', default: '{}' } },
  actions,
  storage: {},
  resources: {},
});

const settingsOf = (charm: AnyCharm) => JSON.parse(charm.config.json as string);

/** Has no server. Its `json` option holds what to add to every connection, and a `refusal`. */
export const providerCharm = defineCharm(metaOf('provider', 'provides'), (charm) => {
  const provider = new DatabaseProvider(charm, 'database');
  const endpoint = charm.endpoint('database');

  function serve(relation: Relation) {
    const { refusal, ...settings } = settingsOf(charm);
    const published = provider.published(relation);
    const requests = provider.requests(relation);
    charm.log.info(`requests ${JSON.stringify(requests)}`);
    const answers = requests.map((request): Answer => {
      const { part } = request;
      const before = published.find((each) => each.part === part);
      const asked = request.refusal || refusal ? undefined : request;
      if (!asked && !before) return { part, refusal };
      const userName = asked?.userName ?? before?.userName ?? `user_${relation.id}`;
      const password = asked?.password ?? before?.password ?? 'generated';
      const connection = { userName, endpoints: ['db:5432'], version: '16.4', ...settings };
      if (asked?.entityType !== 'GROUP') connection.password ??= password;
      return { part, refusal, connection };
    });
    provider.publish(relation, answers);
  }

  endpoint.on(['created', 'changed'], ({ relation }) => serve(relation));
  endpoint.on('broken', ({ relation }) => provider.withdraw(relation.id));
  charm.on('config-changed', () => endpoint.relations.forEach(serve));
  charm.on('update-status', () => provider.withdrawGone());
});

const REQUIRER_EVENTS = [
  'created',
  'entity-created',
  'credentials-changed',
  'endpoints-changed',
  'read-only-endpoints-changed',
  'prefix-databases-changed',
  'status-raised',
  'status-resolved',
] as const;

/** Its `json` option is its request. Its `take` action gives the connection, and the events since the last time. */
export const requirerCharm = defineCharm(
  metaOf('requirer', 'requires', { take: { params: {}, required: [] } }),
  (charm: AnyCharm) => {
    const database = new DatabaseRequirer(charm, 'database', () => ({
      database: 'shop',
      ...settingsOf(charm),
    }));
    const events = charm.stored<string[]>('events', []);
    database.on(REQUIRER_EVENTS, ({ name, data }) => {
      const status = 'status' in data ? ` ${data.status.code} ${data.status.message}` : '';
      events.set([...events.get(), name.replace('database-', '') + status]);
    });
    charm.on('take-action', (event) => {
      event.setResults({ json: JSON.stringify({ events: events.get(), connection: database.connection() }) });
      events.reset();
    });
  },
);

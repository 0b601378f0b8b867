// The probe charm in this framework. It must do and report just what ../python/charm.py does.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { defineCharm, main, PermissionDeniedError, type Relation } from '@juju/charm-ts-shim';
import { meta } from './meta.generated';

/** Runs a deprecated tool, which neither framework wraps. */
const tool = (name: string, ...args: string[]) => execFileSync(name, args, { encoding: 'utf8' }).trim();

const probe = defineCharm(meta, (charm) => {
  const { unit, app, secrets } = charm;
  const starts = charm.stored('starts', 0);
  const installing = charm.stored('installing', false);
  const isJuju3 = charm.model.jujuVersion.startsWith('3.');
  const report = (event: string, facts: object) =>
    charm.log.info(`PROBE ${JSON.stringify({ event, ...facts }, (_, value) => value ?? null)}`);

  charm.on(['stop', 'remove', 'upgrade-charm', 'exec:tick'], ({ name }) =>
    report(name.replace('exec:', ''), { leader: unit.isLeader }),
  );
  charm.on('install', () => {
    report('install', { status: unit.status.name, notes: readFileSync(charm.resource('notes'), 'utf8') });
    unit.setWorkloadVersion('1.0');
    installing.set(true);
  });
  charm.on('start', (event) => {
    if (!charm.config.ready) return event.defer();
    starts.set(starts.get() + 1);
    report('start', { starts: starts.get(), installing: installing.get() });
    installing.reset();
  });
  charm.on('leader-elected', () => {
    report('leader-elected', { status: app.status.name, planned: app.plannedUnits });
    app.setStatus('active', `led by ${unit.name}`);
    if (isJuju3) tool('leader-set', `leader=${unit.name}`);
  });

  function readLogin(id: string) {
    try {
      return secrets.find({ id, label: 'login' })?.read() ?? 'missing';
    } catch (error) {
      if (error instanceof PermissionDeniedError) return 'denied';
      throw error;
    }
  }
  charm.on('config-changed', () => {
    const { login, ...config } = charm.config;
    report('config-changed', { config, login: login && readLogin(login) });
    unit.setPorts([config.port, '53/udp']);
  });
  charm.on('update-status', () => unit.reboot());
  charm.on('collect-unit-status', (event) => {
    event.addStatus('active', charm.config.greeting);
    if (!charm.config.ready) event.addStatus('blocked', 'not ready');
  });
  charm.on(['data-storage-attached', 'data-storage-detaching'], ({ name, storage }) =>
    report(name, { id: Number(basename(storage.id)), exists: existsSync(storage.location) }),
  );

  function share(relation: Relation) {
    const secret = secrets.add(
      { phrase: 'pw-1 é', 'tls-ca': 'line 1\nline 2\n' },
      { label: 'ours', description: 'for the client', rotate: 'daily', expire: new Date('2099-01-01') },
    );
    secret.grant(relation);
    relation.localAppData.update({ secret: secret.id });
  }
  for (const endpoint of ['serve', 'use', 'ring'] as const) {
    charm.endpoint(endpoint).on(['created', 'joined', 'changed', 'departed', 'broken'], (event) => {
      const { name, kind, relation } = event;
      const remoteUnit = 'remoteUnit' in event ? event.remoteUnit : undefined;
      // ops offers no databag for a peer that has departed.
      const readable = name === 'ring-relation-departed' ? undefined : remoteUnit;
      const remote = relation.remoteAppData.read();
      report(name, {
        id: relation.id,
        app: relation.remoteApp,
        unit: remoteUnit,
        departing: kind === 'relation-departed' ? event.departingUnit : undefined,
        units: relation.remoteUnits,
        active: relation.active,
        appData: remote,
        unitData: readable && relation.remoteUnitData(readable).read(),
      });
      if (kind === 'relation-created')
        relation.localUnitData.update({ name: unit.name, text: 'é "x"\n\\', spare: '1' });
      else if (kind === 'relation-joined') relation.localUnitData.update({ spare: undefined });
      else if (name === 'use-relation-changed' && remote.secret) {
        report('read', { content: secrets.get({ id: remote.secret, label: 'theirs' }).read() });
      }
      if (name === 'serve-relation-created' && unit.isLeader) share(relation);
    });
  }

  charm.on('secret-changed', ({ secret }) =>
    report('secret-changed', {
      label: secret.label,
      old: secret.read(),
      peeked: secret.peek(),
      new: secret.refresh(),
    }),
  );
  charm.on('secret-rotate', ({ secret }) => secret.setContent({ phrase: 'pw-2' }));
  charm.on(['secret-expired', 'secret-remove'], ({ name, secret, revision, removeRevision }) => {
    report(name, { label: secret.label, revision });
    if (name === 'secret-remove') removeRevision();
  });

  const served = () => charm.endpoint('serve').relation!;
  charm.on('inspect-action', ({ log, params, setResults }) => {
    log('inspecting');
    const network = charm.network('admin');
    const info = secrets.get({ label: 'ours' }).info();
    setResults({
      depth: params.depth,
      network: { bind: network.bindAddress, egress: network.egressSubnets[0] },
      secret: { revision: info.revision, rotation: info.rotate },
      secrets: secrets.owned.length,
      storage: charm
        .storage('data')
        .map(({ location }) => basename(location))
        .sort()
        .join(),
      'same-model': served().remoteModelUuid === charm.model.uuid ? 'True' : 'False',
      cloud: String(charm.cloudSpec.type),
      address: tool('unit-get', 'private-address'),
      leader: isJuju3 ? tool('leader-get', 'leader') : 'none',
    });
  });
  charm.on('grow-action', () => charm.addStorage('data'));
  charm.on('revoke-action', () => secrets.get({ label: 'ours' }).revoke(served()));
  charm.on('refuse-action', ({ fail }) => {
    secrets.add({ note: 'kept although the action fails' }, { label: 'own', owner: 'unit' });
    fail('not today');
  });
});

main(probe);

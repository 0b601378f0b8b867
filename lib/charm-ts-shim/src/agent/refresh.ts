import type { CharmMeta } from '../metadata';
import { addPeerRelations, metaOf } from './applications';
import { keptConfig } from './config';
import { quote, refuse } from './errors';
import { storageNameOf } from './hook';
import { lookUp } from './records';
import { isPeer, keyOf, localEnd, removeRelation } from './relations';
import { type AppState, enqueue, type ModelState, relationOf, unitsOf } from './state';
import { addMissingStorage } from './storage';

/** Gives an application a new charm, unless that lacks an endpoint or a storage that is in use. */
export function refreshApp(model: ModelState, app: AppState, meta: CharmMeta): void {
  const cannot = (why: string) => refuse(`cannot upgrade application ${quote(app.name)}: ${why}`);
  const before = metaOf(app);
  const gone = [...app.relations]
    .map((id) => relationOf(model, id))
    .filter((relation) => {
      const { endpoint } = localEnd(relation, app.name);
      const now = lookUp(meta.endpoints, endpoint);
      return now?.interface !== relation.interface || now.role !== lookUp(before.endpoints, endpoint)?.role;
    });
  const broken = gone.find((relation) => !isPeer(relation));
  if (broken) cannot(`would break relation ${quote(keyOf([localEnd(broken, app.name)]))}`);
  const units = unitsOf(model, app);
  for (const name of units.flatMap((unit) => [...unit.storage.keys()].map(storageNameOf))) {
    if (!lookUp(meta.storage, name)) cannot(`in-use storage ${quote(name)} removed`);
  }

  for (const relation of gone) removeRelation(model, relation);
  app.meta = meta;
  app.config = keptConfig(meta, app.config);
  addPeerRelations(model, app);
  for (const unit of units) {
    addMissingStorage(model, unit);
    enqueue(model, unit, { kind: 'upgrade-charm' });
  }
}

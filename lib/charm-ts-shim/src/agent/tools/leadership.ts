import { refuse } from '../errors';
import { lookUp, sameStrings, sortedByKey, withChanges } from '../records';
import { enqueue, isJuju4, unitsOf } from '../state';
import { settingsOf, type Tools } from './tool';

export const leadershipTools: Tools = {
  'is-leader': { format: 'smart', maxArgs: 0, run: (context) => context.isLeader() },
  'leader-get': {
    format: 'smart',
    maxArgs: 1,
    existsIn: (model) => !isJuju4(model),
    run: ({ app }, { args: [key = '-'] }) =>
      key === '-' ? sortedByKey(app.leaderSettings) : (lookUp(app.leaderSettings, key) ?? null),
  },
  'leader-set': {
    maxArgs: Infinity,
    existsIn: (model) => !isJuju4(model),
    run(context, call) {
      const { model, app } = context;
      const settings = withChanges(app.leaderSettings, settingsOf(call));
      if (!context.isLeader())
        refuse('cannot write leadership settings: cannot write settings: not the leader');
      if (sameStrings(settings, app.leaderSettings)) return;
      app.leaderSettings = settings;
      for (const unit of unitsOf(model, app)) enqueue(model, unit, { kind: 'leader-settings-changed' });
    },
  },
};

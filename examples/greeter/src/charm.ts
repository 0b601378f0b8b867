import { defineCharm, type Relation } from 'charmed-postgresql-roles/framework';
import * as v from 'valibot';
import { meta } from './meta.generated';

const request = v.object({ name: v.optional(v.pipe(v.string(), v.maxLength(20))) });

export const greeter = defineCharm(meta, (charm) => {
  const greetings = charm.endpoint('greetings');
  const greet = (name: string) => `${charm.config.greeting}, ${name}!`;

  function answer(relation: Relation): void {
    if (!charm.unit.isLeader) return;
    const asked = relation.remoteAppData.safeParse(request);
    const name = asked.ok ? asked.value.name : undefined;
    relation.localAppData.update({ greeting: name && greet(name) });
  }

  charm.on('greetings-relation-changed', (event) => answer(event.relation));
  charm.on(['config-changed', 'leader-elected'], () => greetings.relations.forEach(answer));

  charm.on('greet-action', (event) => {
    charm.log.info({ name: event.params.name }, 'greeting by hand');
    event.setResults({ greeting: greet(event.params.name) });
  });

  charm.on('collect-unit-status', (event) => {
    event.addStatus('active');
    for (const relation of greetings.relations) {
      const asked = relation.remoteAppData.safeParse(request);
      if (!asked.ok) event.addStatus('blocked', `relation ${relation.id}: ${asked.problem}`);
    }
  });
});

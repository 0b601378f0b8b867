import { main } from 'charmed-postgresql-roles/framework';
import { greeter } from './charm';

main(greeter);

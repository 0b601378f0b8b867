import { main } from '@juju/charm-ts-shim';
import { rolesCharm } from './charm';

main(rolesCharm);

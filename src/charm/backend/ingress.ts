import type { Network } from '@juju/charm-ts-shim';
import { Unavailable } from '../context';

export function ingressOf({ ingressAddress: address }: Network): string {
  if (address === undefined) throw new Unavailable('waiting', 'waiting for this unit to get an address');
  return address;
}

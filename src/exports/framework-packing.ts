export * from '@juju/charm-ts-shim/packing';

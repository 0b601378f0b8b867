export * from '@juju/charm-ts-shim/testing';

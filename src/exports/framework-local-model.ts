export * from '@juju/charm-ts-shim/local-model';

const shared = {
  testEnvironment: 'node',
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  moduleNameMapper: {
    '^@juju/charm-ts-shim$': '<rootDir>/lib/charm-ts-shim/src/index.ts',
    '^@juju/charm-ts-shim/(.*)$': '<rootDir>/lib/charm-ts-shim/src/$1/index.ts',
  },
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/.cache', '<rootDir>/examples'],
};

module.exports = {
  // Only a guard against hangs: no test measures time.
  testTimeout: 300_000,
  projects: [
    {
      ...shared,
      displayName: 'main',
      testMatch: ['<rootDir>/tests/**/*.test.ts'],
      testPathIgnorePatterns: ['<rootDir>/tests/system/'],
    },
    { ...shared, displayName: 'system', testMatch: ['<rootDir>/tests/system/**/*.test.ts'] },
  ],
};

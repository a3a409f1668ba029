// The entities of two real applications, loaded without the rest of those applications.
import { randomUUID } from 'node:crypto';
import Module from 'node:module';

/** Stands in for whatever an entity's file imports and the mapping doesn't depend on. */
const anything = new Proxy(class {}, {
  get: (target, name) => (name === 'prototype' ? target.prototype : anything),
  apply: () => anything,
});

/** Runs `load` while the imports that end as the keys of `stubs` give their values. */
function withStubs(stubs, load) {
  const original = Module._load;
  Module._load = (request, ...rest) => {
    const name = Object.keys(stubs).find((each) => request.endsWith(each));
    return name ? stubs[name] : original(request, ...rest);
  };
  try {
    return load();
  } finally {
    Module._load = original;
  }
}

function loadVendure(require) {
  const from = (path) => require(`@vendure/core/dist/${path}`);
  const moneyStrategy = new (from('config/entity/default-money-strategy').DefaultMoneyStrategy)();
  const config = {
    entityOptions: { moneyStrategy },
    shippingOptions: {},
    promotionOptions: {},
    taxOptions: { orderTaxCalculationStrategy: { calculateTaxSummary: () => [] } },
  };
  const stubs = {
    '/config-helpers': { getConfig: () => config },
    '/promotion-action': anything,
    graphql: anything,
  };
  return withStubs(stubs, () => {
    const entities = Object.values(from('entity/entities').coreEntitiesMap);
    // Vendure's bootstrap adds the columns of keys and of money.
    from('entity/set-entity-id-strategy').setEntityIdStrategy({ primaryKeyType: 'increment' }, entities);
    from('entity/set-money-strategy').setMoneyStrategy(moneyStrategy, entities);
    return { entities, subscribers: Object.values(from('entity/subscribers').coreSubscribersMap) };
  });
}

function loadN8n(require, database) {
  const type = { sqlite: 'sqlite', postgres: 'postgresdb' }[database];
  const stubs = {
    '@n8n/typeorm': require('typeorm'),
    '@n8n/di': { Container: { get: () => ({ database: { type } }) } },
    '@n8n/config': {},
    '@n8n/api-types': { CREDENTIAL_DESCRIPTION_MAX_LENGTH: 512 },
    '@n8n/constants': {
      ScheduledJobMisfirePolicy: { Coalesce: 'coalesce' },
      ScheduledTaskStatus: { Pending: 'pending' },
    },
    '/generate-nano-id': { generateNanoId: randomUUID },
    '../constants': { GLOBAL_OWNER_ROLE: { slug: 'global:owner' } },
    '/is-valid-email': { isValidEmail: (text) => text.includes('@') },
    'n8n-workflow': { jsonParse: JSON.parse },
    zod: anything,
  };
  return withStubs(stubs, () => ({ entities: Object.values(require('@n8n/db/dist/entities').entities) }));
}

/** `unpack` lists the tarballs that the entities need, and `databases` those that the application supports. */
export const PACKAGES = {
  '@vendure/core': {
    unpack: { '@vendure/core': '3.7.3', '@vendure/common': '3.7.3' },
    entities: 75,
    refused: [],
    databases: ['sqlite', 'postgres', 'mariadb'],
    load: loadVendure,
  },
  '@n8n/db': {
    unpack: { '@n8n/db': '1.41.2' },
    entities: 62,
    // A credential's `data` is a text column under `@IsObject()`, so no body fits. The others need a credential.
    refused: [
      'CredentialDependency',
      'CredentialsEntity',
      'InstanceCredentialAssignment',
      'SharedCredentials',
    ],
    databases: ['sqlite', 'postgres'],
    load: loadN8n,
  },
};

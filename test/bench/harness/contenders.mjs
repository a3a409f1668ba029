/** `app` is a file of ../apps; `speaks` picks its requests in workloads.mjs. */
export const contenders = {
  restkit: { label: 'nest-restkit', app: 'contenders/restkit', speaks: 'restkit' },
  paginate: {
    label: 'nestjs-paginate',
    app: 'contenders/paginate',
    speaks: 'paginate',
    preload: 'use-typeorm-1',
  },
  dataui: { label: '@dataui/crud', app: 'contenders/dataui', speaks: 'dataui' },
  repository: { label: 'repository', app: 'contenders/repository', speaks: 'plain' },
  sql: { label: 'hand-written SQL', app: 'contenders/sql/index', speaks: 'plain' },
};

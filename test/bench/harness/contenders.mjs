const restkit = { file: 'contenders/restkit', speaks: 'restkit' };

/** `file` is in ../apps; `speaks` picks the requests in workloads.mjs; `folder` is where install.mjs puts it. */
export const contenders = {
  restkit: { label: 'nest-restkit', ...restkit },
  baseline: { label: 'baseline', ...restkit, folder: 'baseline' },
  paginate: {
    label: 'nestjs-paginate',
    file: 'contenders/paginate',
    speaks: 'paginate',
    preload: 'use-typeorm-1',
  },
  dataui: { label: '@dataui/crud', file: 'contenders/dataui', speaks: 'dataui' },
  sql: { label: 'hand-written', file: 'contenders/sql/index', speaks: 'sql' },
};

export { matcher } from './matcher';
export { modelOfArray } from './model';
export { pageOfArray } from './page';
export { whereOfArray } from './where';

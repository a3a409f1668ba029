export { matcher } from './matcher';
export { type Hides, modelOfArray } from './model';
export { pageOfArray } from './page';
export { whereOfArray } from './where';

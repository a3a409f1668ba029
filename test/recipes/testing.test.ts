import 'reflect-metadata';
import { exampleOf } from './example-of';

// The page's second example is itself a test file.
await exampleOf('testing', 1);

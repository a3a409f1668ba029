export { Deadline, InjectAbortable, InjectAbortSignal, RequestSignal } from './abortable.decorators';
export { AbortableModule } from './abortable.module';
export type { AbortableFeatureOptions, AbortableModuleOptions, AbortableOptions } from './abortable.options';
export { abortableToken } from './abortable.provider';
export { currentSignal, withoutAbort } from './current-signal';
export { takeUntilAbort } from './until-abort';

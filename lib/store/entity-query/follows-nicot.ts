import { memo } from '../../core/memo';
import { type ProtocolChoice, protocolOf } from '../../protocols/protocol-of';
import type { Resource } from '../../resource/model';

/** Whether the entity extends a base class of `compat/nicot`, or is served by nicot's protocol. */
export const followsNicot = memo((resource: Resource): boolean => {
  const { conventions, protocol } = resource.settings as { conventions?: object; protocol?: ProtocolChoice };
  return (
    conventions !== undefined || protocolOf(protocol, resource.originOf('protocol')).followsNicot === true
  );
});

import { type Backend, cancelBackend } from './cancel';
import type { TypeParsers } from './parsers';

// TypeORM uses `pg-native` in place of `pg`'s own client whenever it is installed.

interface Native {
  _types: TypeParsers;
  cancel(callback: (error?: Error) => void): void;
  end(callback: () => void): void;
}

interface NativeQuery {
  submit(client: NativeClient): void;
}

export interface NativeClient extends Pick<Backend, 'host' | 'port'> {
  readonly native: Native;
  query(query: NativeQuery): void;
}

type Callback<Result> = (error: Error | null, result: Result) => void;

export function isNative(client: object): client is NativeClient {
  return 'native' in client;
}

/** libpq is given every value as text, which would end at a zero byte and garble the others. */
function asText(value: unknown): unknown {
  if (!ArrayBuffer.isView(value)) return value;
  return `\\x${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`;
}

/** `client.query`, but with the statement's own `types`, which `pg-native` would ignore. */
export function queryNative<Result>(
  client: NativeClient,
  config: { readonly types: TypeParsers; readonly values: readonly unknown[] },
  callback: Callback<Result>,
): void {
  const { native } = client;
  const { Query } = client.constructor as unknown as {
    Query: new (config: object, callback: Callback<Result>) => NativeQuery;
  };
  let usual: TypeParsers | undefined;
  const query = new Query({ ...config, values: config.values.map(asText) }, (error, result) => {
    if (usual) native._types = usual;
    callback(error, result);
  });
  // Only when its turn has come: the application's statements may be waiting on the same connection.
  const submit = query.submit.bind(query);
  query.submit = (running) => {
    usual = native._types;
    native._types = config.types;
    submit(running);
  };
  client.query(query);
}

/**
 * Only libpq knows the connection's secret key, and its cancel blocks the whole process until the server
 * answers. So a request that cancels nothing goes first, to see that the server does.
 */
export async function cancelNative({ native, host, port }: NativeClient): Promise<void> {
  const cancellation = cancelBackend({ host, port, processID: 0, secretKey: 0 }).then(
    () =>
      new Promise<void>((resolve, reject) => native.cancel((error) => (error ? reject(error) : resolve()))),
  );
  // Closing the connection meanwhile would lose the key, and leave its statement running.
  const end = native.end.bind(native);
  native.end = (callback) => void cancellation.catch(() => {}).then(() => end(callback));
  try {
    await cancellation;
  } finally {
    Reflect.deleteProperty(native, 'end');
  }
}

// Preloaded for nestjs-paginate 15, which asks for TypeORM 1 while @dataui/crud asks for 0.3.
import Module from 'node:module';

const loader = Module as unknown as { _resolveFilename(request: string, ...rest: unknown[]): string };
const resolve = loader._resolveFilename.bind(Module);
loader._resolveFilename = (request, ...rest) =>
  resolve(request.replace(/^typeorm(?=\/|$)/, 'typeorm-1'), ...rest);

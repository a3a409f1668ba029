import { createServer, IncomingMessage, ServerResponse } from 'node:http';
import { ExpressAdapter } from '@nestjs/platform-express';

/** Gives any contender what nest-restkit gives its own server: requests whose prototype Express needn't swap. */
export class TunedExpressAdapter extends ExpressAdapter {
  override initHttpServer() {
    class Request extends IncomingMessage {}
    class Response extends ServerResponse<Request> {}
    const app = this.getInstance();
    app.request = Object.setPrototypeOf(Request.prototype, app.request);
    app.response = Object.setPrototypeOf(Response.prototype, app.response);
    this.httpServer = createServer({ IncomingMessage: Request, ServerResponse: Response as never }, app);
  }
}

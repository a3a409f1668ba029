// What one module's routes tell the steps of another, as the modules don't import each other.

/** On a generated controller: its answers are already concealed, and shaped by a protocol. */
export const PRESENTED = Symbol.for('nest-restkit:presented');

/** On a handler whose result a protocol will page. `paginate/` owns its value. */
export const PAGINATED_ROUTE = Symbol.for('nest-restkit:paginated-route');

/** A symbol that knows the type of the service that it names. */
export type ServiceKey<T> = symbol & { readonly service?: T };

export function serviceKey<T>(name: string): ServiceKey<T> {
  return Symbol.for(`nest-restkit:${name}`);
}

/** What the modules of one application leave for code that has no injector. */
export class AppServices {
  private readonly byKey = new Map<symbol, unknown>();

  get<T>(key: ServiceKey<T>): T | undefined {
    return this.byKey.get(key) as T | undefined;
  }

  set<T>(key: ServiceKey<T>, service: NoInfer<T>): this {
    this.byKey.set(key, service);
    return this;
  }
}

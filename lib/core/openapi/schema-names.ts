import { isDeepStrictEqual } from 'node:util';
import type { Type } from '@nestjs/common';
import type { Route } from '../routes/route';
import { appModelNames } from './app-models';
import type { Schema } from './schema';

const NAMES = Symbol.for('nest-restkit:schema-names');

/** OpenAPI allows only ASCII in a component's name: `Übung` gives `Ubung`, and `文` gives `U6587`. */
export function asciiName(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/(?<=[a-z])\p{M}+/giu, '')
    .replace(/[^\w.-]/gu, (other) => `U${other.codePointAt(0)?.toString(16).toUpperCase()}`);
}

/** `name`, or else the first of `name2`, `name3`, … that is free. */
export function freeName(name: string, isFree: (candidate: string) => boolean): string {
  let candidate = name;
  for (let number = 2; !isFree(candidate); number++) candidate = `${name}${number}`;
  return candidate;
}

/** The component names of one application's document. Swagger would let one schema overwrite another. */
export class SchemaNames {
  private readonly claimed = new Map<string, Schema>();
  private reserved?: Set<string>;

  /** @param routes Asked when the first name is needed. */
  constructor(private readonly routes: () => readonly Route[]) {}

  /** Those of the application that last adopted the controller. */
  static of(controller: Type): SchemaNames | undefined {
    return Reflect.getOwnMetadata(NAMES, controller) as SchemaNames | undefined;
  }

  adopt(controller: Type): void {
    Reflect.defineMetadata(NAMES, this, controller);
  }

  /** For when routes have been added, whose decorators may name more of the application's DTOs. */
  refresh(): void {
    this.reserved = undefined;
  }

  /** A name for the schema. The application's own DTOs keep theirs, and equal schemas share one. */
  claim(wanted: string, schema: Schema): string {
    const reserved = (this.reserved ??= appModelNames(this.routes()));
    const name = freeName(
      asciiName(wanted),
      (each) => !reserved.has(each) && isDeepStrictEqual(this.claimed.get(each) ?? schema, schema),
    );
    this.claimed.set(name, schema);
    return name;
  }
}

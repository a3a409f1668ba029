declare module 'class-transformer/cjs/storage.js' {
  interface PropertyMetadata {
    options?: { name?: string; groups?: string[]; toPlainOnly?: boolean; toClassOnly?: boolean };
  }

  export const defaultMetadataStorage: {
    findExcludeMetadata(target: object, property: string): PropertyMetadata | undefined;
    findExposeMetadata(target: object, property: string): PropertyMetadata | undefined;
    findTransformMetadatas(target: object, property: string, direction: number): PropertyMetadata[];
    findTypeMetadata(target: object, property: string): { typeFunction?: () => unknown } | undefined;
    getExposedProperties(target: object, direction: number): string[];
    getExcludedProperties(target: object, direction: number): string[];
    getStrategy(target: object): 'excludeAll' | 'exposeAll' | 'none';
  };
}

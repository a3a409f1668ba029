import pluralize from 'pluralize';

export interface PathParameter {
  /** As in `request.params`. */
  readonly name: string;
  /** What it stands for: `post` for `:post`, `:postId`, `:post_id` and `posts/:id`. */
  readonly subject: string;
}

/** Equal for `blogPost`, `blog_post`, `blog-post` and `BlogPostEntity`. */
export function fold(name: string): string {
  return name
    .replace(/(?<=.)Entity$/, '')
    .replace(/[-_]/g, '')
    .toLowerCase();
}

function subjectOf(name: string, segmentBefore: string | undefined): string {
  if (name !== 'id') return name.replace(/(?<=.)(Id|ID|_id)$/, '');
  if (!segmentBefore) return name;
  return pluralize.singular(segmentBefore).replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
}

export function pathParameters(path: string): PathParameter[] {
  return [...path.matchAll(/(?:\/([\w-]+)\{?\/\{?)?:(\w+)/g)].map(([, segmentBefore, name]) => ({
    name,
    subject: subjectOf(name, segmentBefore),
  }));
}

/** The parameter that a binding of this name reads. */
export function parameterFor(name: string, parameters: readonly PathParameter[]): PathParameter | undefined {
  return (
    parameters.find((each) => each.name === name) ??
    parameters.find((each) => fold(each.subject) === fold(name))
  );
}

// What each write does when it runs alone. Racing writes must look as if they had run alone, in some order.
import { isDeepStrictEqual } from 'node:util';
import type { Answer } from '../../support/http';
import type { PostState, State } from './board';

/** What a write is about. `stamp` is its own, and marks every text that it stores. */
export interface Choice {
  post: number;
  tag: number;
  posts: number[];
  tags: number[];
  stamp: string;
}

/** The statuses that it may be refused with, or its status and what its answer shows. */
type Outcome = { refused: number[] } | { status: number; shows?: unknown };

export interface Write {
  request: [method: string, path: string, body?: unknown];
  /** Changes the state, unless it is refused. */
  apply(state: State): Outcome;
}

const isLive = (state: State, id: number) => state.posts[id]?.deleted === false;
const lacksTag = (state: State, { tags = [] }: Partial<PostState>) =>
  tags.some((id) => !state.tags.includes(id));
const shown = ({ title, note, tags, lines }: PostState) => ({ title, note, tags, lines });
const bodyOf = (values: Partial<PostState>) => ({
  ...values,
  lines: values.lines?.map((text) => ({ text })),
});
const linesOf = ({ stamp }: Choice) => [`${stamp}a`, `${stamp}b`];
const whole = (choice: Choice) => ({
  title: choice.stamp,
  note: null,
  tags: choice.tags,
  lines: linesOf(choice),
});

/** Where several things are wrong, any of them may be the one that is answered. */
function refusal(reasons: Record<number, unknown>) {
  const refused = Object.keys(reasons)
    .map(Number)
    .filter((status) => reasons[status]);
  return refused.length > 0 ? { refused } : undefined;
}

function store(state: State, id: number, values: Partial<PostState>, status: number): Outcome {
  state.posts[id] = { deleted: false, comments: [], ...state.posts[id], ...values };
  return { status, shows: shown(state.posts[id]) };
}

const change = (method: string, id: number, values: Partial<PostState>): Write => ({
  request: [method, `/posts/${id}`, bodyOf(values)],
  apply: (state) =>
    refusal({ 404: !isLive(state, id), 400: lacksTag(state, values) }) ?? store(state, id, values, 200),
});

const comment = (path: string, body: object, missing: number, { post, stamp }: Choice): Write => ({
  request: ['POST', path, { ...body, text: stamp }],
  apply(state) {
    if (!isLive(state, post)) return { refused: [missing] };
    state.posts[post].comments = [...state.posts[post].comments, stamp].sort();
    return { status: 201 };
  },
});

/** A tag neither shows nor changes its links to deleted posts. */
function link(state: State, tag: number, posts: number[], status: number): Outcome {
  state.tags = [...new Set([...state.tags, tag])].sort();
  for (const [id, post] of Object.entries(state.posts).filter(([, { deleted }]) => !deleted))
    post.tags = [
      ...post.tags.filter((each) => each !== tag),
      ...(posts.includes(Number(id)) ? [tag] : []),
    ].sort();
  return { status, shows: posts };
}

const lacksPost = (state: State, posts: number[]) => posts.some((id) => !isLive(state, id));

export const WRITES: Record<string, (choice: Choice) => Write> = {
  create: (choice) => ({
    request: ['POST', '/posts', { id: choice.post, ...bodyOf(whole(choice)) }],
    apply: (state) =>
      refusal({ 409: state.posts[choice.post], 400: lacksTag(state, choice) }) ??
      store(state, choice.post, whole(choice), 201),
  }),
  upsert: (choice) => ({
    request: ['PUT', '/posts', { id: choice.post, ...bodyOf(whole(choice)) }],
    apply: (state) =>
      refusal({ 409: state.posts[choice.post]?.deleted, 400: lacksTag(state, choice) }) ??
      store(state, choice.post, whole(choice), 200),
  }),
  replace: (choice) => change('PUT', choice.post, whole(choice)),
  note: ({ post, stamp }) => change('PATCH', post, { note: stamp }),
  tags: ({ post, tags }) => change('PATCH', post, { tags }),
  lines: (choice) => change('PATCH', choice.post, { lines: linesOf(choice) }),
  commentByPath: (choice) => comment(`/posts/${choice.post}/comments`, {}, 404, choice),
  commentByBody: (choice) => comment('/comments', { postId: choice.post }, 400, choice),
  softDelete: ({ post }) => ({
    request: ['DELETE', `/posts/${post}`],
    apply(state) {
      if (!isLive(state, post)) return { refused: [404] };
      state.posts[post].deleted = true;
      return { status: 204 };
    },
  }),
  restore: ({ post }) => ({
    request: ['POST', `/posts/${post}/restore`],
    apply: (state) =>
      refusal({ 404: !state.posts[post]?.deleted }) ?? store(state, post, { deleted: false }, 200),
  }),
  purge: ({ post }) => ({
    request: ['DELETE', `/posts/${post}/purge`],
    apply(state) {
      if (!state.posts[post]?.deleted) return { refused: [404] };
      delete state.posts[post];
      return { status: 204 };
    },
  }),
  createTag: ({ tag, posts }) => ({
    request: ['POST', '/tags', { id: tag, posts }],
    apply: (state) =>
      refusal({ 409: state.tags.includes(tag), 400: lacksPost(state, posts) }) ??
      link(state, tag, posts, 201),
  }),
  postsOfTag: ({ tag, posts }) => ({
    request: ['PATCH', `/tags/${tag}`, { posts }],
    apply: (state) =>
      refusal({ 404: !state.tags.includes(tag), 400: lacksPost(state, posts) }) ??
      link(state, tag, posts, 200),
  }),
  deleteTag: ({ tag }) => ({
    request: ['DELETE', `/tags/${tag}`],
    apply(state) {
      if (!state.tags.includes(tag)) return { refused: [404] };
      for (const holder of [state, ...Object.values(state.posts)])
        holder.tags = holder.tags.filter((id) => id !== tag);
      return { status: 204 };
    },
  }),
};

/** The part of an answer that the model knows. */
export function showsOf({ body }: Answer) {
  const ids = (rows: any[]) => rows.map(({ id }) => id).sort();
  if (body?.posts) return ids(body.posts);
  return (
    body?.tags && shown({ ...body, tags: ids(body.tags), lines: body.lines.map(({ text }) => text).sort() })
  );
}

const copyOf = (state: State): State => JSON.parse(JSON.stringify(state));

interface Answered {
  write: Write;
  answer: Answer;
}

/**
 * An answer's related rows are read last, so it may already tell of a rival that deleted or restored one of them.
 * This leaves those rows out of what an answer shows.
 */
function withoutRivals(answered: Answered[]) {
  const done = answered
    .filter(({ answer }) => answer.status < 300)
    .map(({ write }) => write.request.join(' '));
  const steady = (path: string, ids: number[]) =>
    ids.filter(
      (id) => !done.includes(`DELETE /${path}/${id}`) && !done.includes(`POST /${path}/${id}/restore`),
    );
  return (shows: any) =>
    JSON.stringify(
      Array.isArray(shows) ? steady('posts', shows) : shows && { ...shows, tags: steady('tags', shows.tags) },
    );
}

/** Whether some order of the writes leads from `start` to `end`, and gives each the answer that it got. */
export function isSerial(start: State, answered: Answered[], end: State): boolean {
  const textOf = withoutRivals(answered);
  function leadsToEnd(state: State, left: Answered[]): boolean {
    if (left.length === 0) return isDeepStrictEqual(copyOf(state), copyOf(end));
    return left.some((first) => {
      const next = copyOf(state);
      const outcome = first.write.apply(next);
      const { status } = first.answer;
      const fits =
        'refused' in outcome
          ? outcome.refused.includes(status)
          : outcome.status === status && textOf(outcome.shows) === textOf(showsOf(first.answer));
      return (
        fits &&
        leadsToEnd(
          next,
          left.filter((each) => each !== first),
        )
      );
    });
  }
  return leadsToEnd(start, answered);
}

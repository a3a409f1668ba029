import type { HttpException } from '@nestjs/common';
import { fault, joinPath } from '../../core/errors/fault';
import { forbiddenFields } from '../../core/errors/refusals';
import { writtenWith } from '../../resource/body/body-shape';
import { isRuled, linkOf, ownColumnsOf } from '../../resource/field-rules';
import type { Key } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Member } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';
import type { Session } from '../session';
import { closedOn, type Verdict, verdictsOf } from './verdicts';

/** The value that data has for a member, under that very spelling. */
function valueIn(member: Member, data: Entity): unknown {
  if (member.kind === 'field') return member.field.get(data);
  if (member.kind === 'relation') return member.relation.get(data);
  return member.kind === 'embedded' ? undefined : data[member.property];
}

/** What the running request may not do with one row. */
export class RowRules {
  constructor(
    private readonly resource: Resource,
    private readonly unwritable: ReadonlySet<Member>,
    private readonly unreadable: ReadonlySet<Member>,
  ) {}

  /** Whether a PUT that leaves a column out keeps it: the caller couldn't see it, or can't reset it. */
  keeps(field: ColumnField): boolean {
    return [...this.unwritable, ...this.unreadable].some((member) =>
      ownColumnsOf(this.resource, member).includes(field),
    );
  }

  /** Whether data has nothing that the caller may not write, changed or not. */
  allows(data: Entity): boolean {
    for (const member of this.unwritable) if (valueIn(member, data) !== undefined) return false;
    return true;
  }

  /**
   * Refuses data that changes what the caller may not write. A value that the caller can't read is
   * refused even if it is the stored one, or guessing would tell.
   * @param changes Whether the data changes a column, or the links or children of a relation.
   */
  assert(data: Entity, path: string, changes: (part: ColumnField | EntityRelation) => boolean): void {
    const refused = [...this.unwritable].filter((member) => {
      if (valueIn(member, data) === undefined || member.kind === 'computed') return false;
      if (this.unreadable.has(member) || !member.readable) return true;
      const link = linkOf(member);
      const columns = ownColumnsOf(this.resource, member);
      return (link !== undefined && changes(link)) || columns.some(changes);
    });
    if (refused.length > 0) throw refusalOf(refused, path);
  }
}

function refusalOf(members: readonly Member[], path: string): HttpException {
  const nameOf = ({ path: own, property, name }: Member): string => own.slice(0, -property.length) + name;
  return forbiddenFields(members.map((member) => fault(joinPath(path, nameOf(member)), 'forbidden.field')));
}

/** The verdicts on writing and on reading, for one write of the running request. */
export class WriteRules {
  private anyRow?: RowRules;

  private constructor(
    private readonly resource: Resource,
    private readonly write: readonly Verdict[],
    private readonly read: readonly Verdict[],
  ) {}

  /** Nothing where the caller is refused nothing. */
  static async of(resource: Resource, action: 'create' | 'update'): Promise<WriteRules | undefined> {
    const read = (await verdictsOf(resource, 'read')) ?? [];
    // What the caller can read on no row is as good as hidden, unless a rule of its own lets it be written.
    const blind = read.flatMap(({ rule, where }) => {
      const members = rule.members.filter((member) => !isRuled(resource, member, 'write'));
      return where ? [] : { rule: { ...rule, members } };
    });
    // No write leaves its scope.
    const own = (await verdictsOf(resource, action))?.filter(({ holdsInScope }) => !holdsInScope) ?? [];
    const write = [...own, ...blind];
    return read.length + write.length === 0 ? undefined : new WriteRules(resource, write, read);
  }

  /** Whether only a stored row can tell what may be written. */
  get dependOnRows(): boolean {
    return this.write.some(({ where }) => where);
  }

  /** What is refused on any row, before there is one to ask about. */
  get onAnyRow(): RowRules {
    const closed = (verdicts: readonly Verdict[]): Set<Member> =>
      new Set(verdicts.flatMap(({ rule, where }) => (where ? [] : rule.members)));
    return (this.anyRow ??= new RowRules(this.resource, closed(this.write), closed(this.read)));
  }

  async onRows(session: Session, keys: readonly (Key | undefined)[]): Promise<RowRules[]> {
    const { resource } = this;
    const unwritable = await closedOn(session, resource, this.write, keys);
    const unreadable = await closedOn(session, resource, this.read, keys);
    return keys.map((_, index) => new RowRules(resource, unwritable[index], unreadable[index]));
  }
}

/** The members of a resource, and of the children that its bodies write, that the running request can read on no row. */
export async function unreadableMembers(resource: Resource): Promise<Set<Member>> {
  const members = new Set<Member>();
  for (const each of writtenWith(resource))
    for (const { rule, where } of (await verdictsOf(each, 'read')) ?? [])
      if (!where) for (const member of rule.members) members.add(member);
  return members;
}

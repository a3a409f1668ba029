// The last trait of each mapping, which makes an entity of the class.
import {
  ChildEntity,
  Column,
  Entity,
  PrimaryColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { named, type Trait } from './mapping';

function family(Base: any, name: string) {
  @Entity(name)
  @TableInheritance({ column: { type: 'varchar', name: 'class' } })
  class Parent extends Base {}
  @ChildEntity('paid')
  class Paid extends Parent {
    @Column('int') salary: number;
  }
  @ChildEntity('unpaid')
  class Unpaid extends Parent {
    @Column('int', { default: 2 }) hours: number;
  }
  return [named(`${name}Parent`, Parent), named(`${name}Paid`, Paid), named(`${name}Unpaid`, Unpaid)];
}

export const TABLES: Record<string, Trait> = {
  'a table of its own': {
    extend: (Base, { name }) => {
      const entity = named(name, class extends Base {});
      Entity(name)(entity);
      return entity;
    },
  },

  'a child class in a single table': {
    extend(Base, { name, others }) {
      const [Parent, Paid, Unpaid] = family(Base, name);
      others.push(Parent, Unpaid);
      return Paid;
    },
    values: (n) => ({ body: { salary: n * 100 } }),
  },

  'the parent class of a single table': {
    extend(Base, { name, others }) {
      const [Parent, ...children] = family(Base, name);
      others.push(...children);
      return Parent;
    },
  },
};

/**
 * The rows hang on five branches of one root. It brings its own key, as TypeORM can't move a node of a closure
 * table whose key column isn't named like its property.
 */
export function tree(type: 'closure-table' | 'materialized-path' | 'nested-set'): Trait {
  return {
    extend(Base, { name }) {
      @Entity(name)
      @Tree(type)
      class Node extends Base {
        @PrimaryColumn('varchar', { length: 20 }) id: string;
        @TreeParent() parent: Node;
        @TreeChildren() children: Node[];
      }
      return named(name, Node);
    },
    options: { relations: ['parent'] },
    values: (n) => ({ body: { id: `leaf${n}`, parent: { id: `branch${n}` } } }),
    fixed: true,
    changes: [
      { body: { parent: { id: 'branch3' } } },
      { body: { parent: { id: 'leaf1' } } },
      { body: { parent: { id: 'root' } } },
    ],
    dangling: { parent: 'none' },
    async seed(manager, entity) {
      const add = (id: string, parent?: object) =>
        manager.save(Object.assign(new entity(), { id, title: id, parent }));
      const root = await add('root');
      for (const n of [1, 2, 3, 4, 5]) await add(`branch${n}`, root);
    },
  };
}

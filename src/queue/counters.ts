import type { Db } from 'pg-boss';
import { rows } from './database.ts';

/** Numbers that all processes share. One that is left alone for eight days is forgotten. */
export class Counters {
  readonly #sql: Db;

  constructor(sql: Db) {
    this.#sql = sql;
  }

  async get(name: string): Promise<number> {
    const [row] = await rows<{ amount: number }>(
      this.#sql,
      'SELECT amount FROM graft.counters WHERE name = $1',
      name,
    );
    return row?.amount ?? 0;
  }

  add(name: string, amount: number): Promise<void> {
    return this.#write(name, amount, 'counters.amount + excluded.amount');
  }

  raiseTo(name: string, amount: number): Promise<void> {
    return this.#write(name, amount, 'greatest(counters.amount, excluded.amount)');
  }

  async #write(name: string, amount: number, merged: string): Promise<void> {
    await rows(
      this.#sql,
      `INSERT INTO graft.counters AS counters (name, amount) VALUES ($1, $2)
       ON CONFLICT (name) DO UPDATE SET amount = ${merged}, changed_at = now()`,
      name,
      amount,
    );
  }
}

import { randomBytes } from 'node:crypto';
import type { Database } from './store.js';

/** The secret behind the noise of protected datasets. It is made on first use, and never changes or leaves. */
export async function perturbationSecret(database: Database): Promise<Buffer> {
  const name = 'perturbation';
  await database('secret')
    .insert({ name, value: randomBytes(32).toString('hex') })
    .onConflict('name')
    .ignore();
  const { value } = await database('secret').where({ name }).first('value');
  return Buffer.from(value, 'hex');
}

import { randomBytes } from 'node:crypto';
import type { Database } from './store.js';

/** The secret behind the noise of protected datasets. It is made on first use, and never changes or is served. */
export async function perturbationSecret(database: Database): Promise<Buffer> {
  const name = 'perturbation';
  const read = (): Promise<{ value: string } | undefined> => database('secret').where({ name }).first('value');
  // Read first, since a server may have no right to write.
  const stored = await read();
  if (stored) return Buffer.from(stored.value, 'hex');
  await database('secret')
    .insert({ name, value: randomBytes(32).toString('hex') })
    .onConflict('name')
    .ignore();
  return perturbationSecret(database);
}

/** Never change it: the releases' answers about datasets that the tests load were recorded under it. */
const SECRET = '5eed'.repeat(16);

/** Gives a store the tests' secret, unless it has one, so that its noise is the same in every run. */
export async function pinSecret(database) {
  await database('secret').insert({ name: 'perturbation', value: SECRET }).onConflict('name').ignore();
}

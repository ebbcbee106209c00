// What `ask` needs of the cohort API. The store and a server give the same answers, so all else is one path.
import type { Catalogue } from '../../catalogue/catalogue.js';
import type { Page } from '../../dataset/search.js';
import type { DatasetList, Envelope, FeatureList, FeatureProfile, Matrix } from '../../icees/answers.js';
import { associateAll } from '../../icees/association-list.js';
import { type AssociationBody, associateTwo } from '../../icees/associations.js';
import { lookUpName, showCohort } from '../../icees/cohorts.js';
import { listDatasets, listFeatures } from '../../icees/dictionary.js';
import { cohortProfile } from '../../icees/profile.js';
import { asJson } from '../../icees/reply.js';
import type { StoreRequest } from '../../icees/request.js';
import { RequestBudget } from '../../runtime/budget.js';
import type { Limits } from '../../settings.js';

/** One table of one version, so that a load between two calls changes nothing. */
export interface Place {
  dataset: string;
  version: number;
  table: string;
}

/** A stored or published cohort by its id, or qualifiers under the id `unsaved`, so that asking stores nothing. */
export interface AskedCohort {
  id: string;
  features?: unknown;
}

export type Tables = Envelope & { 'return value': Matrix[] };
export type OneTable = Envelope & { 'return value': Matrix };

/** Each refusal is a `Fault`. */
export interface Source {
  datasets(): Promise<DatasetList>;
  features(place: Place, page: Page): Promise<FeatureList>;
  /** The counts of some features among all patients, as the disclosure rule shows them to the caller. */
  profiles(place: Place, page: Page): Promise<FeatureProfile[]>;
  checkCohort(place: Place, id: string): Promise<unknown>;
  /** Gives the id of the cohort that has a name. */
  namedCohort(place: Place, name: string): Promise<string>;
  associate(place: Place, cohort: AskedCohort, body: AssociationBody, query: Page & { year?: number }): Promise<Tables>;
  pair(place: Place, cohort: AskedCohort, body: AssociationBody, query: { year?: number }): Promise<OneTable>;
}

export function storeSource(catalogue: Catalogue, limits: Limits): Source {
  const budget = new RequestBudget(limits);
  const open = async ({ dataset, version, table }: Place, page: Page = {}, year?: number): Promise<StoreRequest> => {
    const opened = await catalogue.dataset(dataset, version);
    return { catalogue, budget, table: opened.table(table), year, isYearInPath: false, page };
  };
  const idOf = ({ value }: { value: unknown }): string => (value as { cohort_id: string }).cohort_id;
  return {
    datasets: () => listDatasets(catalogue, budget),
    features: async ({ dataset, version, table }, page) =>
      listFeatures(await catalogue.dataset(dataset, version), table, page),
    async profiles(place, page) {
      const request = { ...(await open(place, page)), unsaved: {} };
      return (await cohortProfile(request, 'unsaved', 'patient')).value;
    },
    checkCohort: async (place, id) => showCohort(await open(place), id),
    namedCohort: async (place, name) => idOf(await lookUpName(await open(place), name)),
    async associate(place, { id, features }, body, { year, ...page }) {
      const request = { ...(await open(place, page, year)), unsaved: features };
      return asJson(request.table.dataset, await associateAll(request, id, body, 'binned')) as Tables;
    },
    async pair(place, { id, features }, body, { year }) {
      const request = { ...(await open(place, {}, year)), unsaved: features };
      return asJson(request.table.dataset, await associateTwo(request, id, body, 'binned')) as OneTable;
    },
  };
}

import type { Profile, Publication } from '../dataset/version.js';
import { listSome } from '../fault.js';

const RULES = {
  exact: 'exact (true counts, down to a cell of one patient; only for public data or trusted users)',
  protected: 'protected (perturbed counts for any cohort; only for named users)',
  public: 'public (perturbed counts for the published cohorts; any other needs a named key)',
};

function describeDefaults(profile: Profile): string {
  const { maximumPValue = 1, correction, adjustFor, minimumSupport, systematicError, negativeEdges = true } = profile;
  if (maximumPValue >= 1) {
    return (
      'There is no cut-off, so every pair that can be tested gets an edge, however weak, and reasoners take each edge ' +
      'for evidence. To serve only what the data supports, ' +
      (profile.hasEvents
        ? 'remove `correction` and `maximum_p_value`.'
        : 'set `correction: fdr_bh` and `maximum_p_value: 0.05`.')
    );
  }
  const over = correction?.family === 'dataset' ? ' over the whole dataset' : '';
  const parts = [
    `p of ${maximumPValue} or less${correction ? ` after ${correction.method}${over}` : ', not corrected for multiple testing'}`,
    ...(adjustFor.length > 0 ? [`adjusted for ${adjustFor.join(', ')}`] : []),
    ...(systematicError ? [`allowing for a systematic error of ${systematicError}`] : []),
    ...(minimumSupport ? [`with at least ${minimumSupport} patients who have both`] : []),
  ];
  return `By default an edge needs a ${parts.join(', ')}.${negativeEdges ? '' : ' Negative edges are left out.'}`;
}

function describePublication({ pairs, views }: Publication, name: string): string[] {
  const ids = views.map(({ id }) => id);
  const published = `Published: ${listSome(ids, 20)}.`;
  if (pairs !== 'edges') return [published];
  const tables = [...new Set(views.map(({ table }) => table))];
  const command = `crosstab export translator --dataset ${name.includes(' ') ? `'${name}'` : name} -o release`;
  const again = tables.length > 1 ? ', and again with `--table visit -o release-visits`' : '';
  return [
    `${published} The public gets their totals and their edges alone.`,
    `To read every one of those edges before you serve them, run \`${command}\`${again}.`,
  ];
}

/** What a steward should know of how a dataset will be answered. */
export function describeProfile(profile: Profile, name: string): string[] {
  const published = profile.publish ? describePublication(profile.publish, name) : [];
  return [describeDefaults(profile), `Disclosure rule: ${RULES[profile.disclosure]}.`, ...published];
}

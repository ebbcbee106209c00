import { createContext } from 'preact';
import { useContext, useLayoutEffect, useState } from 'preact/hooks';
import type { Source } from '../model/source.js';
import { readView, type View, writeView } from '../model/view.js';

/** Where the reader is, and how to go elsewhere. */
export interface Place {
  source: Source;
  view: View;
  href(change: Partial<View>): string;
  go(change: Partial<View>): void;
}

export const PlaceContext = createContext<Place | undefined>(undefined);

export const usePlace = (): Place => useContext(PlaceContext) as Place;

/** The view in the address, and a way to add another to the history. */
export function useAddress(): [View, (view: View) => void] {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const follow = (): void => setHash(location.hash);
    follow();
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  const open = (view: View): void => {
    location.hash = writeView(view);
    setHash(location.hash);
  };
  return [readView(hash), open];
}

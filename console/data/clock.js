// The venue's clock, since this computer's may be wrong. A reading takes time to arrive, so the clock is known only
// between two bounds. Each is kept as the venue's time less `performance.now()`.

let [least, most] = [Date.now() - performance.now(), -Infinity];

/** `venueTime` answers a request that was sent at `askedAt`. A reading outside the bounds means that a clock moved. */
export function setClock(venueTime, askedAt) {
  const [low, high] = [performance.now(), askedAt].map((at) => Date.parse(venueTime) - at);
  [least, most] = low > most || high < least ? [low, high] : [Math.max(least, low), Math.min(most, high)];
}

/** Takes in the time of a message that has just arrived, and returns how late it is. */
export function delayMs(venueTime) {
  const low = Date.parse(venueTime) - performance.now();
  if (low > least) [most, least] = [most + (low > most ? low - least : 0), low];
  return least - low;
}

/** The venue's clock has reached this. */
export const now = () => performance.now() + least;

/** The venue's clock hasn't passed this, so a countdown from it never promises too much. */
export const latestNow = () => performance.now() + most;

// The venue's clock. Deadlines are counted against it, since this computer's may be wrong.

let aheadMs = 0;

export function setClock(venueTime) {
  aheadMs = Date.parse(venueTime) - Date.now();
}

export function now() {
  return Date.now() + aheadMs;
}

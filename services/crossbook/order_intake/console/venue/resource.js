// One source's latest value. It is read only when it is both stale and on screen, and never twice at once.

const PAUSE_MS = 250;
const RETRY_MS = 3000;

export class Resource {
  value;
  failing = false;
  #source;
  #seat;
  #changed;
  #stale = true;
  #busy = false;
  /** The events that came during the read under way, which may or may not include them. */
  #meanwhile = null;

  constructor(source, seat, changed) {
    this.#source = source;
    this.#seat = seat;
    this.#changed = changed;
  }

  /** Drops the value, and any read under way. */
  forget() {
    this.value = undefined;
    this.#meanwhile = null;
    this.#stale = true;
  }

  hear(event) {
    const { staleOn, fold } = this.#source;
    if (staleOn?.test(event.type)) this.#stale = true;
    if (!fold) return;
    this.#meanwhile?.push(event);
    const folded = this.value && fold(this.value, event, this.#seat);
    if (folded !== this.value) this.#set(folded);
  }

  async freshen() {
    if (!this.#stale || this.#busy) return;
    const { read, fold, pauseMs = PAUSE_MS } = this.#source;
    const meanwhile = (this.#meanwhile = []);
    [this.#stale, this.#busy] = [false, true];
    try {
      const value = await read(this.#seat);
      this.failing = false;
      if (meanwhile === this.#meanwhile) this.#set(meanwhile.reduce((all, one) => fold(all, one, this.#seat), value));
    } catch {
      this.#stale = this.failing = true;
    }
    this.#meanwhile = null;
    this.#seat.redraw();
    setTimeout(
      () => {
        this.#busy = false;
        this.#seat.redraw();
      },
      this.failing ? RETRY_MS : pauseMs,
    );
  }

  #set(value) {
    this.value = value;
    this.#changed();
  }
}

// One source's latest value. It is read only when it is both stale and on screen, and never twice at once.

const PAUSE_MS = 250;
const RETRY_MS = 3000;

export class Resource {
  value;
  failing = false;
  #source;
  #workspace;
  #changed;
  #stale = true;
  #busy = false;
  /** The events that came during the read under way, which may or may not include them. */
  #meanwhile = null;

  constructor(source, workspace, changed) {
    this.#source = source;
    this.#workspace = workspace;
    this.#changed = changed;
  }

  /** Drops the value, and any read under way. */
  forget() {
    this.value = undefined;
    this.#meanwhile = null;
    this.#stale = true;
  }

  /** Has it read again, and keeps the value until then. */
  expire() {
    this.#stale = true;
  }

  hear(event) {
    const { staleOn, fold, apply, ofSymbol, concerns } = this.#source;
    if (ofSymbol && event.symbol !== this.#workspace.symbol) return;
    if (concerns && !concerns(event, this.#workspace)) return;
    if (staleOn?.test(event.type)) this.#stale = true;
    if (!fold && !apply) return;
    this.#meanwhile?.push(event);
    if (this.value) this.#take(event);
  }

  #take(event) {
    const { fold, apply } = this.#source;
    const folded = fold ? fold(this.value, event, this.#workspace) : this.value;
    if (apply?.(this.value, event) || folded !== this.value) this.#set(folded);
  }

  async freshen() {
    if (!this.#stale || this.#busy) return;
    const { read, pauseMs = PAUSE_MS } = this.#source;
    const meanwhile = (this.#meanwhile = []);
    [this.#stale, this.#busy] = [false, true];
    try {
      const value = await read(this.#workspace);
      this.failing = false;
      if (meanwhile === this.#meanwhile) {
        this.#set(value);
        for (const event of meanwhile) this.#take(event);
      }
    } catch {
      this.#stale = this.failing = true;
    }
    this.#meanwhile = null;
    this.#workspace.redraw();
    setTimeout(
      () => {
        this.#busy = false;
        this.#workspace.redraw();
      },
      this.failing ? RETRY_MS : pauseMs,
    );
  }

  #set(value) {
    this.value = value;
    this.#changed();
  }
}

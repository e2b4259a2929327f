// The venue's REST routes, called with one key and as one viewer.

import { setClock } from "./clock.js";

const ATTEMPTS = 4;
const PATIENCE_MS = { usual: 30_000, upload: 100_000 };
const RETRY_MS = 400;
const MAX_PAGES = 100;

/** The ids of commands whose outcome never came, by content. Sending one again reuses its id, so it can't act twice. */
const unsettled = new Map();

export class Problem extends Error {
  /** A `status` of 0 means that no answer came. */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  get passing() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(6));
  return `web-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

export class Api {
  #viewer;
  #onKeyRefused;

  constructor(key, viewer, onKeyRefused) {
    this.key = key;
    this.#viewer = viewer;
    this.#onKeyRefused = onKeyRefused;
  }

  as(viewer) {
    return new Api(this.key, viewer, this.#onKeyRefused);
  }

  url(path, query = {}) {
    const url = new URL(path, location.origin);
    for (const [name, value] of Object.entries({ ...query, as: this.#viewer })) {
      for (const one of [value ?? []].flat()) url.searchParams.append(name, one);
    }
    return url;
  }

  get(path, query) {
    return this.#call(this.url(path, query));
  }

  /** Reading the session also sets the clock. */
  async session() {
    const askedAt = performance.now();
    const session = await this.get("/v1/session");
    setClock(session.now, askedAt);
    return session;
  }

  /** Resolves to the reply as a `Blob`. */
  file(path, query) {
    return this.#call(this.url(path, query), {}, "blob");
  }

  async all(path, query, maxPages = MAX_PAGES) {
    const items = [];
    for (let pages = 0, cursor; pages < maxPages && cursor !== null; pages++) {
      const page = await this.get(path, { ...query, limit: 1000, cursor });
      items.push(...page.items);
      cursor = page.next;
    }
    return items;
  }

  async newest(path, limit, query) {
    return (await this.get(path, { ...query, limit, sort: "newest" })).items;
  }

  /** A call that isn't a command, and so is never sent again. `body` is a file, or goes as JSON. */
  request(method, path, body, { query, form } = {}) {
    return this.#call(
      this.url(path, query),
      { method, body: body instanceof Blob ? body : JSON.stringify(body) },
      form,
    );
  }

  /** Resolves to the command's answer, whether accepted or rejected. */
  async send(command) {
    const content = JSON.stringify([this.#viewer, command]);
    if (!unsettled.has(content)) unsettled.set(content, newId());
    const body = JSON.stringify([{ ...command, id: unsettled.get(content) }]);
    for (let attempt = 1; ; attempt++) {
      try {
        const [answer] = await this.#call(this.url("/v1/commands"), { method: "POST", body });
        unsettled.delete(content);
        return answer;
      } catch (problem) {
        if (!problem.passing || attempt === ATTEMPTS) throw problem;
        await new Promise((resume) => setTimeout(resume, RETRY_MS * attempt));
      }
    }
  }

  async #call(url, options, form = "json") {
    const isUpload = options?.body instanceof Blob;
    const headers = {
      Authorization: `Bearer ${this.key}`,
      "Content-Type": isUpload ? "application/octet-stream" : "application/json",
    };
    const signal = AbortSignal.timeout(PATIENCE_MS[isUpload ? "upload" : "usual"]);
    let response, body;
    try {
      response = await fetch(url, { ...options, headers, cache: "no-store", signal });
      body = await response[response.ok ? form : "json"]();
    } catch (error) {
      throw new Problem(0, error.message);
    }
    if (response.status === 401) this.#onKeyRefused();
    if (!response.ok) throw new Problem(response.status, body.detail);
    return body;
  }
}

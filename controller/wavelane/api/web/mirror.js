// The page's copy of what the controller knows, kept up to date.
import { call, follow, pause } from "./api.js";

const [MOST_EVENTS, PAUSE_MS, CHECK_MS] = [500, 150, 5000];

export class Mirror {
  // Every connection, by id and oldest first. Events change them one by one, so that a busy
  // controller is not asked for the whole list at each.
  connections = new Map();
  events = [];
  // It rises whenever the network may have changed.
  #version = 0;
  #versionAtLastLoad;
  #gaps = 0;
  #loads = 0;
  #details = new Map();
  #heardSinceList = [];
  #isLoading = false;
  #isStale = false;
  #needsList = true;

  constructor(onChange) {
    this.onChange = onChange;
    follow((event) => this.#hear(event), () => this.#noteGap());
    // A doubt can arise with no event.
    const check = () => document.hidden || this.problem?.status === 401 || this.#refresh();
    setInterval(check, CHECK_MS);
    document.addEventListener("visibilitychange", check);
  }

  expectChange() {
    this.#version++;
    this.#refresh();
  }

  #noteGap() {
    this.#gaps++;
    this.#needsList = true;
    this.expectChange();
  }

  // The `value` or the `problem` of a call, with the time at which it was true.
  async dated(promise) {
    const [version, gaps, time] = [this.#version, this.#gaps, Date.now()];
    const outcome = await promise.then((value) => ({ value }), (problem) => ({ problem }));
    const whyOld = () => (gaps === this.#gaps ? "the network has changed" : "the controller has been out of reach");
    return { ...outcome, time, isOld: () => version !== this.#version, whyOld };
  }

  // What only some views need. It is read again after each load for as long as a view asks for it,
  // and a slow one holds up nothing else. Until it has come, it has neither `value` nor `problem`.
  detail(path) {
    if (!this.#details.has(path)) this.#details.set(path, { outcome: {} });
    const detail = Object.assign(this.#details.get(path), { askedAt: this.#loads });
    if (detail.readAt !== this.#loads && !detail.isReading && !this.problem) {
      Object.assign(detail, { readAt: this.#loads, isReading: true });
      this.dated(call("GET", path)).then((outcome) => {
        Object.assign(detail, { outcome, isReading: false });
        this.onChange();
      });
    }
    return detail.outcome;
  }

  // An answer may come before its event, or long after it and others.
  learn(connection) {
    const isKnown = this.connections.has(connection.id) || this.events.some((event) => event.connection?.id === connection.id);
    if (!isKnown) this.#apply({ connection });
  }

  where(test) {
    return [...this.connections.values()].filter(test);
  }

  switchesOf(node) {
    return this.datapaths.filter((datapath) => datapath.node === node);
  }

  get emulator() {
    return this.has_emulator ? this.detail("/v1/emulator").value : undefined;
  }

  #note(event) {
    this.events.push({ ...event, number: (this.events.at(-1)?.number ?? 0) + 1, time: Date.now() });
    if (this.events.length > MOST_EVENTS) this.events.shift();
  }

  #hear(event) {
    // This one does not say what has changed. If that is a fault, the status tells of it.
    if (!(event.topic === "datapath" && event.change === "changed")) this.#note(event);
    if (event.connection) this.#apply(event);
    if (event.topic === "request" || event.change === "traffic") this.#refresh();
    else this.expectChange();
  }

  #apply(event) {
    this.#heardSinceList.push(event);
    if (event.change === "released") this.connections.delete(event.connection.id);
    else this.connections.set(event.connection.id, event.connection);
  }

  // A burst of events costs one more load, and not one each.
  async #refresh() {
    this.#isStale = true;
    if (this.#isLoading) return;
    this.#isLoading = true;
    while (this.#isStale) {
      this.#isStale = false;
      const began = performance.now();
      const problem = await this.#load().catch((failure) => failure);
      if (this.heardAt && !problem !== !this.problem) this.#note({ topic: "controller", change: problem ? "silent" : "back" });
      Object.assign(this, problem ? { problem } : { problem, heardAt: Date.now() });
      this.#needsList ||= Boolean(problem);
      this.onChange();
      // However large the network, the page takes at most half of the controller's time.
      await pause(Math.max(PAUSE_MS, problem ? 0 : performance.now() - began));
    }
    this.#isLoading = false;
  }

  async #load() {
    const [wantsList, version] = [this.#needsList, this.#version];
    this.#needsList = false;
    // The rest can rightly take long on a large network.
    await call("GET", "/v1/health");
    const [status, topology, { datapaths }, parts] = await Promise.all(["status", "topology", "datapaths", "parts"].map((name) => call("GET", `/v1/${name}`)));
    // A connection's warnings follow from the network's faults, and have no events of their own.
    const hasOtherFaults = JSON.stringify(status.faults) !== JSON.stringify(this.status?.faults);
    if (hasOtherFaults && this.#version === this.#versionAtLastLoad) this.#version++;
    this.#heardSinceList = [];
    const show = () => Object.assign(this, { status, topology, datapaths }, parts);
    if (wantsList || hasOtherFaults) {
      // The list may take a second, and a fault should not wait for it.
      if (!wantsList) {
        show();
        this.onChange();
      }
      const { connections } = await call("GET", "/v1/connections");
      this.connections = new Map(connections.map((one) => [one.id, one]));
      for (const event of this.#heardSinceList.splice(0)) this.#apply(event);
    }
    show();
    for (const [path, { askedAt }] of this.#details) if (askedAt < this.#loads) this.#details.delete(path);
    [this.#versionAtLastLoad, this.#loads] = [version, this.#loads + 1];
  }
}

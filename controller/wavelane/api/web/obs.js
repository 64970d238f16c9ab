// OBS: its band, and runs of test bursts, each counted by itself.
import { call } from "./api.js";
import { html } from "./dom.js";
import { choice, form, numberField } from "./forms.js";
import { removing } from "./questions.js";
import { badge } from "./signs.js";
import { button, chip, columns, empty, pointer, table } from "./widgets.js";
import { clock, counted, finePercent } from "./words.js";

function bandForm({ obs: band, obs_algorithms: algorithms, topology }, actions) {
  function install(body, element) {
    const send = () => call("PUT", "/v1/obs", body);
    if (!band) return actions.perform("Installing the OBS band", send, element);
    actions.ask({ title: "Replace the OBS band?", label: "Replace", body: () => empty("The new one is planned for uniform traffic."), send, form: element });
  }
  return form(
    { id: "band-form", class: "inline", "aria-label": "The OBS band" },
    install,
    numberField("wavelengths", "Wavelengths", { min: 1, max: topology.wavelengths, required: true, value: band?.wavelengths ?? 1 }),
    choice("algorithm", "Algorithm", algorithms, band?.algorithm),
    html("button", {}, "Install"),
    button("Remove", () => actions.ask(removing("the OBS band", "its wavelengths become free", "/v1/obs")), { disabled: !band }),
  );
}

function runForm({ obs: band }, view, actions) {
  const what = "Sending test bursts";
  async function run(body, element) {
    const { value, time } = await actions.perform(what, () => call("POST", "/v1/obs/traffic", body), element);
    if (value) actions.change({ obsRuns: [...view.obsRuns, { ...value, ...body, time, band }], obsRun: view.obsRuns.length });
  }
  return form(
    { id: "run-form", class: "inline", "aria-label": "Test bursts" },
    run,
    numberField("load", "Erlangs", { min: 0.001, step: "any", required: true, value: 5 }),
    numberField("seed", "Seed", { min: 0, required: true, value: 1 }),
    html("button", { class: "outlined", "aria-disabled": view.pending.has(what) && "true" }, "Send test bursts"),
  );
}

function runs(mirror, view, actions) {
  const line = ({ time, band, load, seed, sent, burst_loss: loss }, place) => [
    place,
    pointer(`Run ${place + 1}`, () => actions.change({ obsRun: place }), { "aria-pressed": String(place === view.obsRun), title: `At ${clock(time)}` }),
    `${band.algorithm}, ${band.wavelengths} λ`,
    load,
    seed,
    sent.toLocaleString(),
    finePercent(loss),
  ];
  const total = mirror.obs && mirror.detail("/v1/obs/counters").value;
  return [
    mirror.obs && runForm(mirror, view, actions),
    view.obsRuns.length > 0 && table("runs", ["", "Band", "Erlangs", "Seed", "Bursts", "Loss"], view.obsRuns.map(line)),
    total?.sent > 0 && empty(`All traffic on this band together has lost ${finePercent(total.burst_loss)} of ${counted(total.sent, "burst")}.`),
  ];
}

function edges(band, view) {
  const run = view.obsRuns[view.obsRun];
  const line = ([edge, start]) => [edge, [edge, band.down.includes(edge) && [" ", badge("failure", "cut off")]], chip(start), run?.edges[edge] && finePercent(run.edges[edge].burst_loss)];
  return [
    html("p", {}, `${band.algorithm}, in the band `, band.band.map((one) => [chip(one), " "])),
    table("edges", ["Edge", "Start wavelength", run && `Loss in run ${view.obsRun + 1}`], Object.entries(band.start_wavelengths).map(line)),
  ];
}

export function obs(mirror, view, actions) {
  return columns(
    [bandForm(mirror, actions), mirror.obs ? edges(mirror.obs, view) : empty("No OBS band is installed.")],
    mirror.has_emulator ? runs(mirror, view, actions) : empty("Test bursts need an emulator, and this controller has none."),
  );
}

// What the user can do. An answer is written into the selection that asked for it, so one that comes
// late takes nothing back.
import { call, signIn, ticketFor, url } from "./api.js";
import { $ } from "./dom.js";
import { fieldToBlame, showProblem, submit, valuesIn } from "./forms.js";
import { changeOf, namesWith, requestOf } from "./request.js";
import { endsOf } from "./words.js";

const revealCard = () => $("#detail .heading")?.scrollIntoView({ block: "nearest" });

export function actionsOn(mirror, view, draw) {
  function change(fields) {
    Object.assign(view, fields);
    draw();
  }

  const amend = (fields) => change({ selected: Object.assign(view.selected, fields) });

  function select(selected) {
    const hadFocus = $("#side").contains(document.activeElement);
    change({ selected });
    // The selection's links have gone to the top of the spectrum.
    if (view.tab === "Spectrum" && !$("#panel").matches(":hover")) $("#panel").scrollTo(0, 0);
    if (!selected.request) $("#side").scrollTo(0, 0);
    revealCard();
    if (hadFocus && !document.activeElement.matches("#side :not([hidden] *)")) $("#side").focus({ preventScroll: true });
  }

  const tell = (kind, words) => change({ notice: { kind, words, time: Date.now() } });

  // Changes something on the controller. A failure is told at its form if that is still there, and
  // else in a notice. The result has a `value` or a `problem`.
  async function perform(what, send, form) {
    if (view.pending.has(what)) return { problem: { detail: "it is under way" } };
    view.pending.add(what);
    change({ notice: null });
    const outcome = await mirror.dated(send());
    view.pending.delete(what);
    if (!outcome.problem) mirror.expectChange();
    else if (form?.isConnected) showProblem(form, outcome, form.contains(document.activeElement));
    else tell("failure", `${what}: ${outcome.problem.detail}`);
    draw();
    return outcome;
  }

  // The seed is so that even `random` grants what it has proposed.
  async function place(request, isDryRun) {
    const ticket = ticketFor(request);
    const connection = await call("POST", `/v1/connections?explain=true&dry_run=${isDryRun}`, { ...request, seed: ticket.seed }, ticket.headers);
    // An earlier try got through unseen, and has since been released.
    const isSpent = connection.state === "ended";
    if (isSpent || !isDryRun) ticket.spend();
    return isSpent ? place(request, isDryRun) : connection;
  }

  async function propose(values, form, isTyping = false) {
    const selected = { request: requestOf(values, mirror.topology), why: view.selected.request && view.selected.why && {} };
    const focused = document.activeElement;
    if (isTyping) change({ selected });
    else select(selected);
    selected.answer = await mirror.dated(place(selected.request, true));
    if (view.selected !== selected) return;
    const { problem } = selected.answer;
    const isUndisturbed = !isTyping && [focused, $("#side")].includes(document.activeElement);
    const isAtField = problem && (problem.status === 422 || fieldToBlame(form, problem));
    change(isAtField ? { selected: { request: selected.request, isFaulty: true } } : {});
    if (isAtField) return showProblem(form, selected.answer, isUndisturbed);
    if (!isUndisturbed) return;
    revealCard();
    if (!form.contains(focused)) $("#confirm")?.focus({ preventScroll: true });
  }

  async function setUp() {
    const { selected } = view;
    if (selected.isSending) return;
    amend({ isSending: true });
    const answer = await mirror.dated(place(selected.request, false));
    const { value: connection, problem } = answer;
    selected.isSending = false;
    if (problem) ticketFor(selected.request).isUnanswered = !problem.status;
    if (connection) {
      mirror.learn(connection);
      view.reasons.set(connection.id, { entries: connection.explanation, time: answer.time });
    }
    if (view.selected !== selected) return problem ? tell("failure", `${endsOf(selected.request)}: ${problem.detail}`) : draw();
    if (problem) return amend(problem.status ? { answer } : {});
    const { name } = $("#connect").elements;
    if (name.value === connection.name) name.value = "";
    select({ connection: connection.id });
  }

  async function preview(question) {
    question.answer = undefined;
    draw();
    if (question.preview) question.answer = await mirror.dated(question.preview());
    draw();
  }

  return {
    change,
    amend,
    select,
    perform,
    propose,
    setUp,
    clear: () => select({}),
    selectConnection: (connection) => (connection === view.selected.connection ? revealCard() : select({ connection })),
    selectLink: (link) => select({ link }),
    selectNode: (node) => select({ node }),
    selectGroup: (group) => select({ group }),
    proposeAgain: () => submit($("#connect"), propose),

    pickNode(name) {
      const route = $("#change")?.elements.route;
      if (route) {
        route.value += route.value.trim() ? `, ${name}` : name;
        return route.dispatchEvent(new Event("input", { bubbles: true }));
      }
      const [source, ends] = [view.selected.node, namesWith("roadm", mirror.topology)];
      if (source === name) return select({});
      if (!(ends.includes(source) && ends.includes(name))) return select({ node: name });
      const { elements } = $("#connect");
      [elements.source.value, elements.destination.value] = [source, name];
      change({ selected: {} });
      submit($("#connect"), propose);
    },

    // A proposal follows the form, so that what is set up is what both show.
    followForm(form) {
      // The ports on offer follow the nodes.
      draw();
      if (!view.selected.request) return;
      if (form.checkValidity()) propose(valuesIn(form), form, true);
      else change({ selected: { request: view.selected.request, isFaulty: true } });
    },

    async probe() {
      const { selected } = view;
      if (selected.probe?.isPending) return;
      amend({ probe: { isPending: true } });
      selected.probe = await mirror.dated(call("POST", url`/v1/connections/${selected.connection}/probe`));
      draw();
    },

    toggleChanging() {
      const { selected } = view;
      amend({ isChanging: !selected.isChanging });
      selected.initial = selected.isChanging && valuesIn($("#change"));
      $(selected.isChanging ? "#change input" : "#side").focus({ preventScroll: true });
    },

    async applyChange(values, form) {
      const { selected } = view;
      const body = changeOf(values, selected.initial, mirror.topology);
      const { problem } = await perform(`The change of ${selected.connection}`, () => call("PATCH", url`/v1/connections/${selected.connection}`, body), form);
      if (!problem && view.selected === selected) select({ connection: selected.connection });
    },

    // A question has a `title`, a `label` for its yes, and what that will `send`. It may have a
    // `preview` to fetch, a `body` made of that, and an `outcome` to tell.
    ask(question) {
      view.question = question;
      preview(question);
      $("#question").showModal();
    },
    previewAgain: () => preview(view.question),

    async agree() {
      const { title, send, outcome } = view.question;
      $("#question").close();
      const { value, problem } = await perform(title.replace(/\?$/, ""), send);
      if (!problem && outcome) tell(...outcome(value));
    },

    showMore: (name) => change({ pages: view.pages.set(name, (view.pages.get(name) ?? 1) + 1) }),

    showTab(tab) {
      $("#panel").scrollTo(0, 0);
      change({ tab });
      $("#tabs").scrollIntoView({ block: "nearest" });
    },

    signIn: ({ token }, form) =>
      signIn(token?.replace(/[^!-~]/g, "")).catch((problem) => showProblem(form, { problem: problem.status === 401 ? { ...problem, detail: "that is not this controller’s token" } : problem })),
  };
}

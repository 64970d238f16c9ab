// What the user can do. An answer is written into the selection that asked for it, so one that comes
// late takes nothing back.
import { call, signIn, ticketFor, url } from "./api.js";
import { $ } from "./dom.js";
import { fieldToBlame, showProblem, submit, valuesIn } from "./forms.js";
import { changeOf, namesWith, requestOf } from "./request.js";
import { endsOf, probeVerdict, titleOf } from "./words.js";

const revealCard = () => $("#detail .heading")?.scrollIntoView({ block: "nearest" });

// A move makes no break, and so is no harm. Were it one, a busy network would let nothing be confirmed.
const harmsOfProposal = ({ preempted, state }) => (state === "down" ? [...preempted, state] : preempted);

export function actionsOn(mirror, view, draw) {
  function change(fields) {
    Object.assign(view, fields);
    draw();
  }

  const amend = (fields) => change({ selected: Object.assign(view.selected, fields) });

  function select(selected) {
    change({ selected });
    // The selection's links have gone to the top of the spectrum.
    if (view.tab === "Spectrum" && !$("#panel").matches(":hover")) $("#panel").scrollTo(0, 0);
    if (!selected.request) $("#side").scrollTo(0, 0);
    revealCard();
  }

  const tell = (kind, words) => change({ notice: { kind, words, time: Date.now() } });

  // Changes something on the controller. A failure is told at its form, and in a notice if that is
  // out of sight. The result has a `value` or a `problem`.
  async function perform(what, send, form) {
    if (view.pending.has(what)) return { problem: { detail: "it is under way" } };
    view.pending.add(what);
    change({ notice: null });
    const outcome = await mirror.dated(send());
    view.pending.delete(what);
    if (!outcome.problem) mirror.expectChange();
    else if (form?.isConnected) showProblem(form, outcome, form.contains(document.activeElement));
    if (outcome.problem && !form?.checkVisibility()) tell("failure", `${what}: ${outcome.problem.detail}`);
    draw();
    return outcome;
  }

  // The user has agreed to a dry run's `answer`. If that is old, the dry run is repeated. The result is
  // the new answer if it fails or does a harm that the old one did not list, and else nothing.
  async function objectionTo(answer, dryRun, harmsOf) {
    if (!answer.isOld()) return null;
    const [fresh, agreed] = [await mirror.dated(dryRun()), new Set(harmsOf(answer.value))];
    return fresh.value && harmsOf(fresh.value).every((harm) => agreed.has(harm)) ? null : { ...fresh, isObjection: true };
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

  function holdBack(selected, answer) {
    const isSilent = answer.problem && !answer.problem.status;
    selected.isSending = false;
    if (view.selected === selected && !isSilent) return amend({ answer });
    const why = isSilent ? "the controller does not answer" : (answer.problem?.detail ?? "it would now do a harm that was not listed");
    tell("failure", `${endsOf(selected.request)} was not asked for: ${why}`);
  }

  async function setUp() {
    const { selected } = view;
    if (selected.isSending) return;
    amend({ isSending: true });
    const objection = await objectionTo(selected.answer, () => place(selected.request, true), harmsOfProposal);
    if (objection) return holdBack(selected, objection);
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

    toggleWhy() {
      amend({ why: view.selected.why ? null : {} });
      $("#side").scrollTo(0, 0);
      revealCard();
    },

    pickNode(name) {
      const route = $("#change")?.elements.route;
      if (route) {
        // The first pick begins a new route, in place of the pinned one.
        route.value = route.value.trim() && route.value !== route.defaultValue ? `${route.value}, ${name}` : name;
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
      const title = titleOf(mirror.connections.get(selected.connection));
      amend({ probe: { isPending: true } });
      selected.probe = await mirror.dated(call("POST", url`/v1/connections/${selected.connection}/probe`));
      if (view.selected === selected || selected.probe.value?.delivered) draw();
      else tell("failure", `The probe of ${title}: ${probeVerdict(selected.probe)}`);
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
    // `preview` to fetch, a `body` and the `harmsOf` that, an `outcome` to tell, and the `form` it came from.
    ask(question) {
      view.question = question;
      preview(question);
      $("#question").showModal();
    },
    previewAgain: () => preview(view.question),

    async agree() {
      const { question } = view;
      const { title, send, outcome, harmsOf, form } = question;
      if (question.isChecking) return;
      if (harmsOf) {
        change({ question: Object.assign(question, { isChecking: true }) });
        const objection = await objectionTo(question.answer, question.preview, harmsOf);
        Object.assign(question, { isChecking: false, answer: objection ?? question.answer });
        if (objection || view.question !== question || !$("#question").open) return draw();
      }
      $("#question").close();
      const { value, problem } = await perform(title.replace(/\?$/, ""), send, form);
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

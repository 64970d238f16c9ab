// Calling the controller. The token lives as long as the browser's tab.

// A controller that hangs must not look well. A change may rightly wait a minute for another, and the
// stream has a sign of life every 15 s.
const [RETRY_MS, HEALTH_PATIENCE_MS, PATIENCE_MS, CHANGE_PATIENCE_MS, STREAM_PATIENCE_MS] = [1500, 3000, 20_000, 120_000, 45_000];

export const storedToken = () => sessionStorage.getItem("token");

const authorization = (token = storedToken()) => (token ? { Authorization: `Bearer ${token}` } : {});

// Each value is one part of the address, whatever it holds.
export const url = (parts, ...values) => String.raw({ raw: parts }, ...values.map(encodeURIComponent));

// A failure is thrown as the problem document. One with no `status` has had no answer.
export async function call(method, path, body, headers = {}) {
  const patience = path === "/v1/health" ? HEALTH_PATIENCE_MS : method === "GET" ? PATIENCE_MS : CHANGE_PATIENCE_MS;
  const options = { method, signal: AbortSignal.timeout(patience), headers: { ...authorization(), ...headers }, body: body && JSON.stringify(body) };
  const [isOk, answer] = await fetch(path, options)
    .then(async (response) => [response.ok, response.status === 204 ? null : await response.json()])
    .catch(() => [false, { detail: method === "GET" ? "the controller does not answer" : "no answer came, so it may or may not have been done" }]);
  if (!isOk) throw answer;
  return answer;
}

const tickets = new Map();

// A request keeps its idempotency key until it is known to have been granted. So to try again
// never does it twice, by whichever way the user comes back to it.
export function ticketFor(request) {
  const text = JSON.stringify(request);
  if (!tickets.has(text)) {
    const numbers = crypto.getRandomValues(new Uint32Array(4));
    tickets.set(text, { headers: { "Idempotency-Key": `page-${numbers.join("-")}` }, seed: numbers[0] >>> 1, isUnanswered: false, spend: () => tickets.delete(text) });
  }
  return tickets.get(text);
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

let retryNow;

export async function signIn(token) {
  await call("GET", "/v1/health", undefined, authorization(token));
  sessionStorage.setItem("token", token);
  retryNow?.();
}

// EventSource cannot send a token, so the stream is read by hand. `onGap` runs when it opens or
// breaks, since events may then have been missed.
export async function follow(onEvent, onGap) {
  for (;;) {
    const token = storedToken();
    // The load that follows a failure finds out what is the matter.
    const status = await readEvents(onEvent, onGap).catch(() => {});
    onGap();
    await new Promise((resolve) => {
      retryNow = resolve;
      // A token that was refused is not tried again.
      if (status !== 401 || token !== storedToken()) setTimeout(resolve, RETRY_MS);
    });
  }
}

async function readEvents(onEvent, onOpen) {
  const stream = new AbortController();
  const inTime = (promise, patience) => {
    const timer = setTimeout(() => stream.abort(), patience);
    return promise.finally(() => clearTimeout(timer));
  };
  const response = await inTime(fetch("/v1/events", { headers: authorization(), signal: stream.signal }), PATIENCE_MS);
  if (!response.ok) return response.status;
  onOpen();
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { done, value } = await inTime(reader.read(), STREAM_PATIENCE_MS);
    if (done) return;
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const [, topic, data] = block.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
      if (topic) onEvent({ topic, ...JSON.parse(data) });
    }
  }
}

// Calling the controller. The token lives as long as the browser's tab.

const RETRY_MS = 1500;

function headers() {
  const token = sessionStorage.getItem("token");
  return token ? { Authorization: `Bearer ${token}` } : {};
}

// A failure is thrown as the problem document.
export async function call(method, path, body) {
  const response = await fetch(path, { method, headers: headers(), body: body && JSON.stringify(body) });
  const answer = response.status === 204 ? null : await response.json();
  if (!response.ok) throw answer;
  return answer;
}

export const optional = (path) =>
  call("GET", path).catch((problem) => (problem.status === 404 ? null : Promise.reject(problem)));

// EventSource cannot send a token, so the stream is read by hand. `onNews` also runs when it breaks.
export async function follow(onNews) {
  for (;;) {
    try {
      const response = await fetch("/v1/events", { headers: headers() });
      const reader = response.body.getReader();
      while (!(await reader.read()).done) onNews();
    } catch {
      onNews();
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

// Requests to the console's server.

const VIEW_TIMEOUT_MS = 4000;
// Longer than the server waits for the daemon's reply.
const COMMAND_TIMEOUT_MS = 15000;
const CALIBRATION_TIMEOUT_MS = 300000;
const TOKEN = "dotwatch-token";

export async function read(what, query) {
  const signal = AbortSignal.timeout(VIEW_TIMEOUT_MS);
  const response = await fetch(`api/${what}?${new URLSearchParams(query)}`, { signal });
  if (!response.ok) throw new Error(`${what}: ${response.status}`);
  return response.json();
}

export const keepToken = (token) => localStorage.setItem(TOKEN, token.trim());

/** Return the reply, or its absence in the same form. */
export async function post(press, name, fields) {
  const token = (localStorage.getItem(TOKEN) ?? "").replace(/[^!-~]/g, "?");
  try {
    const response = await fetch("api/command", {
      method: "POST",
      headers: { "Content-Type": "application/json", Authorization: `Bearer ${token}` },
      body: JSON.stringify({ press, name, fields }),
      signal: AbortSignal.timeout(name === "calibrate" ? CALIBRATION_TIMEOUT_MS : COMMAND_TIMEOUT_MS),
    });
    return { ...(await response.json()), needsToken: response.status === 401 };
  } catch {
    return {
      ok: false,
      error: "No reply from the console. Check whether the command took effect.",
    };
  }
}

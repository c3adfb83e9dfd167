// Calls to the ward server, and its live state.

const SILENT_MS = 8000;

export class Refusal extends Error {
  /** @param {string} message @param {number} status 0 if there was no answer */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} method @param {string} path @param {unknown} [body]
 * @param {{ key?: string, timeoutMs?: number }} options
 * @returns {Promise<any>}
 */
export async function call(method, path, body, { key, timeoutMs = 10_000 } = {}) {
  const isFile = body instanceof Blob;
  let response;
  try {
    response = await fetch(`/api/v1/${path}`, {
      method,
      body: isFile ? body : JSON.stringify(body),
      headers: {
        "X-Spot-Fetch": "1",
        "Content-Type": isFile ? body.type : "application/json",
        ...(key ? { "Idempotency-Key": key } : {}),
      },
      signal: AbortSignal.timeout(timeoutMs),
    });
  } catch {
    throw new Refusal("the ward server does not answer", 0);
  }
  const reply = await response.json().catch(() => null);
  if (response.ok) return reply;
  if (response.status === 401 && path !== "login") dispatchEvent(new Event("logged-out"));
  throw new Refusal(reply?.detail ?? "the ward server has a fault", response.status);
}

/**
 * `onState` gets null while the server is not heard. Returns a function that ends it.
 * @param {(state: WardState | null) => void} onState
 */
export function follow(onState) {
  /** @type {WebSocket} */
  let socket;
  let timer = 0;
  const drop = () => {
    clearTimeout(timer);
    socket.onclose = socket.onmessage = null;
    socket.close();
  };
  const lost = () => {
    drop();
    onState(null);
    timer = setTimeout(open, 1000 + 1000 * Math.random());
    call("GET", "me").catch(() => {}); // finds out whether the login has ended
  };
  const open = () => {
    socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/api/v1/live`);
    timer = setTimeout(lost, SILENT_MS);
    socket.onclose = lost;
    socket.onmessage = (event) => {
      clearTimeout(timer);
      timer = setTimeout(lost, SILENT_MS);
      onState(JSON.parse(event.data));
    };
  };
  open();
  return drop;
}

/** @param {Blob} file @returns {Promise<string>} */
export function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).replace(/^.*?base64,/, ""));
    reader.onerror = () => reject(new Error("that file cannot be read"));
    reader.readAsDataURL(file);
  });
}

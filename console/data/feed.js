// The live feed. After a drop it resumes from the last cursor, so that no event is missed or repeated.

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 10_000;
/** The venue sends a heartbeat within 3 seconds, so a socket that has been silent for this many is dead. */
const SILENT_SECONDS = 8;

export function follow(api, cursor, { onMessage, onDrop, signal }) {
  let socket;
  let retryMs = FIRST_RETRY_MS;
  let silentSeconds = 0;

  function open() {
    if (signal.aborted) return;
    const url = api.url("/v1/stream", { cursor, heartbeats: true });
    url.protocol = url.protocol.replace("http", "ws");
    socket = new WebSocket(url, ["bearer", api.key]);
    socket.onmessage = ({ data }) => {
      if (signal.aborted) return socket.close();
      const message = JSON.parse(data);
      cursor = message.cursor;
      [retryMs, silentSeconds] = [FIRST_RETRY_MS, 0];
      if (message.type !== "heartbeat") onMessage(message);
    };
    socket.onclose = () => {
      socket.onclose = socket.onmessage = null;
      if (signal.aborted) return;
      onDrop();
      // If the log has lost what was shown, as after a failover, nothing on the page can be relied on.
      api.get("/v1/events", { cursor, limit: 1 }).catch((problem) => problem.status === 410 && location.reload());
      setTimeout(open, retryMs);
      retryMs = Math.min(2 * retryMs, LAST_RETRY_MS);
    };
  }

  // One that is still connecting closes at its first message: closing it sooner is an error to the browser.
  signal.addEventListener("abort", () => socket?.readyState === WebSocket.OPEN && socket.close());
  // Without a network, or with a server that has frozen, a socket can stay open and silent for minutes.
  const giveUp = () => {
    if (socket.readyState !== WebSocket.OPEN) return;
    socket.close();
    socket.onclose?.();
  };
  addEventListener("offline", giveUp, { signal });
  // Ticks are counted, and no clock is read, so that a page that was busy or asleep doesn't blame the socket.
  const watch = setInterval(() => {
    silentSeconds = socket?.readyState === WebSocket.OPEN ? silentSeconds + 1 : 0;
    if (silentSeconds >= SILENT_SECONDS) giveUp();
  }, 1000);
  signal.addEventListener("abort", () => clearInterval(watch));
  open();
}

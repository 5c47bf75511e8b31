// A server that passes on a log's answers, and changes those that it is told to.

import { once } from "node:events";
import { createServer } from "node:http";

const PASSED_ON = ["content-type", "content-security-policy", "access-control-allow-origin"];

/** `lie(answer, url)` may change a JSON answer in place, or give another. */
export async function startLiar(logUrl) {
  const liar = { lie: null };
  const server = createServer(async (request, response) => {
    const url = new URL(logUrl + request.url);
    const honest = await fetch(url).catch(() => null);
    if (!honest) return response.destroy();
    let body = await honest.text();
    if (liar.lie && honest.ok && honest.headers.get("content-type") === "application/json") {
      const answer = JSON.parse(body);
      body = JSON.stringify((await liar.lie(answer, url)) ?? answer);
    }
    response.writeHead(
      honest.status,
      Object.fromEntries([...honest.headers].filter(([name]) => PASSED_ON.includes(name))),
    );
    response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(liar, {
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  });
}

/** Says that no credential was ever revoked. */
export function hideRevocations(answer, url) {
  if (url.searchParams.get("kind") === "credential") answer.record = null;
}

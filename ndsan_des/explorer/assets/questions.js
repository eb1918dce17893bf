// Asking the server. A question is dropped, and its work with it, when a newer one is asked.

export class Refusal extends Error {
  constructor({ error, line }) {
    super(error);
    this.line = line;
  }
}

export const isDropped = (error) => error.name === "AbortError";

const pending = new Map();

export function drop(...names) {
  for (const name of names) pending.get(name)?.abort();
}

/** The messages that answer a question, as they come. */
export async function* messages(name, question) {
  drop(name);
  const controller = new AbortController();
  const { signal } = controller;
  pending.set(name, controller);
  let rest = "";
  try {
    const response = await fetch(name, { method: "POST", body: JSON.stringify(question), signal });
    if (!response.ok) throw new Refusal({ error: await response.text() });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece; !(piece = await reader.read()).done; ) {
      const lines = piece.value.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop();
      for (const message of lines.map((line) => JSON.parse(line))) {
        signal.throwIfAborted();
        if (message.error) throw new Refusal(message);
        if (Object.keys(message).length) yield message;
      }
    }
    signal.throwIfAborted();
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new Refusal({ error: "The server did not answer. See the terminal in which ndsan explore was started." });
  }
}

export async function ask(name, question) {
  let answer;
  for await (const message of messages(name, question)) answer = message;
  return answer;
}

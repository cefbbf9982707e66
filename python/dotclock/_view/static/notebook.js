// The entry for anywidget. Requests and answers go through the kernel's messages.

import { Viewer } from "./viewer.js";

/**
 * @typedef {(message: { id: string | null }, buffers: DataView[]) => void} Listener
 * @typedef {object} Model
 * @property {(name: string) => string} get
 * @property {(message: object) => void} send
 * @property {(event: string, listener: Listener) => void} on
 * @property {(event: string, listener: Listener) => void} off
 */

/** @param {{ model: Model, el: HTMLElement }} widget */
function render({ model, el }) {
  /** @type {Map<string, (answer: string) => void>} */
  const waiting = new Map();
  // A widget may be shown more than once, and each of its pages hears every answer.
  const page = Math.random().toString(36).slice(2);
  let count = 0;
  /** @param {string} request @returns {Promise<string>} */
  const exchange = (request) =>
    new Promise((resolve) => {
      const id = `${page}-${count++}`;
      waiting.set(id, resolve);
      model.send({ id, request });
    });
  const viewer = new Viewer(el, exchange);
  /** @type {Listener} */
  const receive = ({ id }, [bytes]) => {
    const text = () => new TextDecoder().decode(bytes);
    if (id === null) return viewer.show(JSON.parse(text()));
    waiting.get(id)?.(text());
    waiting.delete(id);
  };
  model.on("msg:custom", receive);
  // The still picture stays until the kernel has answered, which it does not in a notebook that was only opened.
  const hideStill = document.createElement("style");
  hideStill.textContent = `.${model.get("_still_class")} { display: none; }`;
  viewer.open().then(() => document.head.append(hideStill));
  return () => {
    model.off("msg:custom", receive);
    hideStill.remove();
  };
}

export default { render };

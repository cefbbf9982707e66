import { clamp, coalesced, part } from "./dom.js";

/** @import { Ask, Opening, Selected } from "./types.js" */

/**
 * @typedef {Parameters<Ask>[0]} Request
 * @typedef {{ time_s: number, lane: string | null, reach_s: number }} Aim
 * @typedef {{ name: "A" | "B", time_s: number, wire: string | null }} Cursor
 */

const TIP_OFFSET = 18;

/**
 * What the parts of the page share: the selected place, the cursors, and the line of text about them.
 * It sends the event `select` when the place has changed, and `change` when anything has.
 */
export class Link extends EventTarget {
  /** @type {Selected | null} The place under the pointer. */
  hovered = null;
  /** @type {Selected | null} That of cursor B. Cursor A is at the selected place. */
  second = null;
  /** @type {{ hover: Request | null, A: Aim | null, B: Aim | null }} What is still to be asked. */
  wanted = { hover: null, A: null, B: null };
  /** Selections are made in turn, since each may start from the one before. */
  turn = Promise.resolve();
  /** In the window. */
  pointer = { x: 0, y: 0 };

  /** @param {HTMLElement} root @param {Opening} opening @param {Ask} ask */
  constructor(root, opening, ask) {
    super();
    this.root = root;
    this.opening = opening;
    this.selected = opening.selected;
    this.isChecked = root.querySelector("[data-part=filter]") !== null;
    const { capture } = opening.selected;
    /** @type {Ask} */
    this.ask = (request) => ask({ capture, ...request });
    /** @param {unknown} problem */
    this.complain = (problem) =>
      this.say("message", problem instanceof Error ? problem.message : String(problem));
    this.describe = coalesced(
      () => this.fetchHovered(),
      () => this.say("hover", ""),
    );
    this.snap = coalesced(() => this.fetchCursors(), this.complain);
    this.measure = coalesced(() => this.fetchInterval(), this.complain);
    root.addEventListener("pointermove", (event) => {
      this.pointer = { x: event.clientX, y: event.clientY };
      this.placeTip();
    });
  }

  /** @returns {Cursor[]} */
  get cursors() {
    /** @type {[Cursor["name"], Selected | null][]} */
    const places = [
      ["A", this.selected],
      ["B", this.second],
    ];
    return places.flatMap(([name, place]) =>
      place && place.time_s !== null ? [{ name, time_s: place.time_s, wire: place.wire }] : [],
    );
  }

  /** @param {"place" | "hover" | "interval" | "message"} name @param {string} text */
  say(name, text) {
    const element = part(this.root, name, HTMLElement);
    element.textContent = element.title = text;
  }

  /** @param {Request} request One that is answered with a place. */
  select(request) {
    this.turn = this.turn.then(async () => this.show(await this.ask(request))).catch(this.complain);
    return this.turn;
  }

  /** @param {Selected} selected */
  show(selected) {
    this.selected = selected;
    this.say("place", selected.text);
    this.say("message", "");
    this.dispatchEvent(new Event("select"));
    this.dispatchEvent(new Event("change"));
    this.measure();
  }

  /** @param {Request | null} request */
  hover(request) {
    this.wanted.hover = request;
    this.describe();
  }

  /** @param {Cursor["name"]} name @param {Aim} aim */
  setCursor(name, aim) {
    this.wanted[name] = aim;
    this.snap();
  }

  clearSecond() {
    this.second = null;
    this.dispatchEvent(new Event("change"));
    this.measure();
  }

  /** The text about the hovered place stands above the pointer, and within the page. */
  placeTip() {
    const tip = part(this.root, "hover", HTMLElement);
    const box = this.root.getBoundingClientRect();
    tip.style.left = `${clamp(this.pointer.x - box.left + TIP_OFFSET, 0, box.width - tip.offsetWidth)}px`;
    tip.style.top = `${this.pointer.y - box.top - TIP_OFFSET - tip.offsetHeight}px`;
  }

  async fetchHovered() {
    this.hovered = this.wanted.hover && (await this.ask(this.wanted.hover));
    this.say("hover", this.hovered?.text ?? "");
    this.placeTip();
    this.dispatchEvent(new Event("change"));
  }

  async fetchCursors() {
    const { A, B } = this.wanted;
    Object.assign(this.wanted, { A: null, B: null });
    if (A) await this.select({ ask: "SelectTime", ...A });
    if (!B) return;
    this.second = await this.ask({ ask: "DescribeTime", ...B });
    this.dispatchEvent(new Event("change"));
    this.measure();
  }

  async fetchInterval() {
    const { cursors } = this;
    const times_s = cursors.map(({ time_s }) => time_s);
    const wires = cursors.map(({ wire }) => wire);
    this.say(
      "interval",
      cursors.length < 2 ? "" : (await this.ask({ ask: "Interval", times_s, wires })).text,
    );
  }
}

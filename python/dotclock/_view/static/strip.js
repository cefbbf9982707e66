import { all, coalesced, part } from "./dom.js";

/** @import { Link } from "./link.js" */

/** The row of frames to choose from. Only those in sight are read. */
export class Strip {
  /** @type {Set<Element>} Those that are in sight, and have no picture yet. */
  waiting = new Set();

  /** @param {Link} link */
  constructor(link) {
    this.link = link;
    this.element = part(link.root, "strip", HTMLElement);
    this.buttons = all(this.element, "button");
    const load = coalesced(() => this.fetch(), link.complain);
    this.sight = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) this.waiting.add(target);
        else this.waiting.delete(target);
      }
      load();
    });
    this.buttons.forEach((button, position) => {
      button.addEventListener("click", () => link.select({ ask: "SelectFrame", position }));
      this.sight.observe(button);
    });
    /** @param {WheelEvent} event */
    const scroll = (event) => {
      if (this.element.scrollWidth <= this.element.clientWidth) return;
      event.preventDefault();
      this.element.scrollLeft += event.deltaX + event.deltaY;
    };
    this.element.addEventListener("wheel", scroll, { passive: false });
  }

  /** @param {number} shown */
  mark(shown) {
    for (const [position, button] of this.buttons.entries()) button.ariaCurrent = String(position === shown);
    const { offsetLeft, offsetWidth } = this.buttons[shown];
    const { scrollLeft, clientWidth } = this.element;
    if (offsetLeft < scrollLeft || offsetLeft + offsetWidth > scrollLeft + clientWidth) {
      this.element.scrollLeft = offsetLeft + (offsetWidth - clientWidth) / 2;
    }
  }

  async fetch() {
    for (const [position, button] of this.buttons.entries()) {
      if (!this.waiting.delete(button)) continue;
      this.sight.unobserve(button);
      const { url } = await this.link.ask({ ask: "Thumbnail", position });
      button.style.backgroundImage = `url(${url})`;
    }
  }
}

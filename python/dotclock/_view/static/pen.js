import { all, blank, clamp } from "./dom.js";

/** @import { Columns } from "./types.js" */

// Data of an earlier zoom may lie millions of pixels away, where a canvas draws wrongly.
const FAR_PIXELS = 1e4;
const TEXT_MARGIN = 3;

/** Draws on a canvas whose width is a span of time. Colours go by the names that the style sheet gives them. */
export class Pen {
  /** @param {HTMLCanvasElement} canvas @param {Element} root @param {number} start @param {number} length */
  constructor(canvas, root, start, length) {
    this.context = blank(canvas);
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.start = start;
    this.perSecond = this.width / length;
    const swatches = all(root, "[data-colour]");
    this.colours = new Map(swatches.map((each) => [each.dataset.colour, getComputedStyle(each).color]));
  }

  /** @param {number} time */
  x(time) {
    return clamp((time - this.start) * this.perSecond, -FAR_PIXELS, FAR_PIXELS);
  }

  /** @param {Columns} columns @param {number} column */
  xOf(columns, column) {
    return this.x(columns.start_s + column * columns.step_s);
  }

  /** @param {string} colour */
  use(colour, opacity = 1) {
    const style = this.colours.get(colour) ?? colour;
    Object.assign(this.context, { fillStyle: style, strokeStyle: style, globalAlpha: opacity });
    return this;
  }

  /**
   * A box that is too narrow grows on both sides.
   * @param {number} left @param {number} right @param {number} top @param {number} bottom
   */
  box(left, right, top, bottom, least = 1) {
    const width = Math.max(Math.abs(right - left), least);
    this.context.fillRect((left + right - width) / 2, top, width, bottom - top);
  }

  /** @param {number} x @param {number} top @param {number} bottom */
  upright(x, top, bottom) {
    this.context.fillRect(Math.floor(x), top, 1, bottom - top);
  }

  /** @param {[number, number][]} points */
  trace(points) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    return this.context;
  }

  /** @param {string} text */
  room(text) {
    return this.context.measureText(text).width + 2 * TEXT_MARGIN;
  }

  /**
   * Writes in the middle of the visible part of a span, and says whether there was room.
   * @param {string} text @param {number} left @param {number} right @param {number} y
   */
  label(text, left, right, y) {
    const [from, to] = [Math.max(left, 0), Math.min(right, this.width)];
    const fits = to - from > 2 * TEXT_MARGIN && to - from >= this.room(text);
    if (fits) this.write(text, (from + to) / 2, y, "center");
    return fits;
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align */
  write(text, x, y, align = "left") {
    this.context.textAlign = align;
    this.context.fillText(text, x, y + 0.5);
  }
}

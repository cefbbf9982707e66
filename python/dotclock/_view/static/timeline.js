import { clamp } from "./dom.js";

/** @import { Opening } from "./types.js" */

const FEWEST_SAMPLES = 4;
// A jump keeps the zoom, unless that shows this many times more than the place needs.
const WIDEST_KEPT = 6;

/** The span of time that the waveform shows. It never leaves the capture. */
export class Timeline {
  /** @param {Opening} opening @param {() => void} changed */
  constructor(opening, changed) {
    this.first = opening.start_s;
    this.last = opening.end_s;
    const shortest = FEWEST_SAMPLES * (opening.sample_s || opening.tick_s);
    this.shortest = Math.min(shortest, this.last - this.first);
    this.start = this.first;
    this.length = this.last - this.first;
    this.changed = changed;
  }

  get end() {
    return this.start + this.length;
  }

  /** @param {number} share Of the width, from the left. */
  at(share) {
    return this.start + share * this.length;
  }

  /** @param {number} time */
  share(time) {
    return (time - this.start) / this.length;
  }

  /**
   * Puts `time` at `share` of the width.
   * @param {number} time @param {number} share @param {number} length
   */
  place(time, share, length = this.length) {
    this.length = clamp(length, this.shortest, this.last - this.first);
    this.start = clamp(time - share * this.length, this.first, this.last - this.length);
    this.changed();
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    this.place((from + to) / 2, 0.5, Math.abs(to - from));
  }

  /**
   * Shows the middle of a span, in which something of that `length` is to be seen.
   * @param {[number, number]} span @param {number} length
   */
  jump([from, to], length) {
    const suits = this.length > 1.2 * length && this.length < WIDEST_KEPT * (to - from);
    this.place((from + to) / 2, 0.5, suits ? this.length : to - from);
  }

  /** @param {number} factor @param {number} share The place that stays where it is. */
  zoom(factor, share) {
    this.place(this.at(share), share, this.length / factor);
  }

  /** @param {number} widths */
  pan(widths) {
    this.place(this.at(widths), 0);
  }
}

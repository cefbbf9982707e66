import { followPointer, part } from "./dom.js";
import { drawMarks } from "./draw_marks.js";
import { Pen } from "./pen.js";

/** @import { Point } from "./dom.js" */
/** @import { Link } from "./link.js" */
/** @import { Timeline } from "./timeline.js" */

/** The whole capture as a scroll bar, with its frames and faults. */
export class Minimap {
  /** @param {Link} link @param {Timeline} timeline */
  constructor(link, timeline) {
    this.link = link;
    this.timeline = timeline;
    this.canvas = part(link.root, "minimap", HTMLCanvasElement);
    /** @param {Point} at */
    const goTo = (at) => {
      const share = at.x / this.canvas.clientWidth;
      timeline.place(timeline.first + share * (timeline.last - timeline.first), 0.5);
    };
    followPointer(this.canvas, {
      drag: () => ({ move: goTo }),
      click: goTo,
      hover: () => {},
      zoom: (_, factor) => timeline.zoom(factor, 0.5),
      scroll: (pixels) => timeline.pan(pixels / this.canvas.clientWidth),
    });
  }

  draw() {
    const { first, last, start, end } = this.timeline;
    const { root, opening } = this.link;
    const pen = new Pen(this.canvas, root, first, last - first);
    const [top, bottom] = [4, pen.height - 4];
    pen.use("ink", 0.08).box(0, pen.width, top, bottom);
    drawMarks(pen, opening.marks, top + 2, bottom - 2);
    for (const frame of opening.frames) pen.use("ink", 0.3).upright(pen.x(frame.start_s), top, bottom);
    for (const each of opening.incidents)
      pen.use("unknown").box(pen.x(each.start_s), pen.x(each.end_s), top, top + 3, 3);
    pen
      .use("cursor", pen.x(end) - pen.x(start) > 8 ? 0.3 : 1)
      .box(pen.x(start), pen.x(end), 0, pen.height, 4);
  }
}

import { coalesced, followPointer, part, scheduled } from "./dom.js";
import { drawLane } from "./draw_lanes.js";
import { drawCursor, drawFaults, drawLatches, drawReading, drawRuler, drawSpans } from "./draw_marks.js";
import { Minimap } from "./minimap.js";
import { Pen } from "./pen.js";
import { Timeline } from "./timeline.js";
import { laneTracks, layOut, nameOf, tracksOf } from "./tracks.js";

/** @import { Drag, Point } from "./dom.js" */
/** @import { Link } from "./link.js" */
/** @import { Track } from "./tracks.js" */
/** @import { Waves } from "./types.js" */

const SNAP_PIXELS = 8;
// The answer grows with the width, so a very wide canvas asks for fewer columns than it has pixels.
const WIDEST_REQUEST = 2048;

/** The lanes, with their ruler and cursors. */
export class Waveform {
  /** @type {Waves | null} What was last answered. It is drawn, moved and stretched, until the next answer. */
  waves = null;
  /** @type {Track[]} */
  tracks = [];
  /** @type {[number, number] | null} The span that is being dragged out to zoom to. */
  band = null;
  /** @type {Point | null} */
  pointer = null;
  /** Once a colour was opened or closed, none opens by itself. */
  hasToggled = false;

  /** @param {Link} link */
  constructor(link) {
    const { root, opening } = link;
    this.link = link;
    this.canvas = part(root, "waveform", HTMLCanvasElement);
    this.names = part(root, "names", HTMLElement);
    this.opened = new Set(
      opening.lanes.flatMap((lane) => (lane.wires.some((wire) => wire.scale) ? lane.name : [])),
    );
    this.redraw = scheduled(() => this.draw());
    this.load = coalesced(() => this.fetch(), link.complain);
    this.timeline = new Timeline(opening, () => this.refresh());
    this.minimap = new Minimap(link, this.timeline);
    followPointer(this.canvas, {
      drag: (at, event) => this.drag(at, event),
      click: (at, event) => link.setCursor(event.shiftKey || event.button === 2 ? "B" : "A", this.aim(at)),
      hover: (at) => {
        this.pointer = at;
        link.hover(at && { ask: "DescribeTime", ...this.aim(at) });
      },
      zoom: (at, factor) => this.timeline.zoom(factor, at.x / this.width),
      scroll: (pixels) => this.timeline.pan(pixels / this.width),
    });
    this.canvas.addEventListener("dblclick", (event) => this.timeline.zoom(2, event.offsetX / this.width));
    new ResizeObserver(() => this.refresh()).observe(this.canvas);
    this.arrange();
  }

  get width() {
    return this.canvas.clientWidth;
  }

  refresh() {
    this.redraw();
    this.load();
  }

  /** Goes to the selected place. */
  follow() {
    const { span_s, length_s, time_s, reading } = this.link.selected;
    // A reading on one or two of a colour's wires is hard to see in its code.
    const colours = reading && reading.wires.length <= 2 ? tracksOf(this.tracks, reading.wires) : [];
    if (!this.hasToggled) {
      for (const { lane } of colours) if (lane.wires.length) this.toggle(lane.name);
    }
    if (span_s) this.timeline.jump(span_s, length_s);
    else if (time_s !== null && (time_s < this.timeline.start || time_s > this.timeline.end)) {
      this.timeline.place(time_s, 0.5);
    }
  }

  /** @param {string} colour */
  toggle(colour) {
    this.hasToggled = true;
    if (!this.opened.delete(colour)) this.opened.add(colour);
    this.arrange();
  }

  arrange() {
    this.tracks = layOut(this.link.opening, this.opened, this.link.isChecked);
    this.names.replaceChildren(...this.tracks.map((track) => nameOf(track, this.opened)));
    for (const button of this.names.querySelectorAll("button")) {
      button.addEventListener("click", () => {
        this.toggle(button.dataset.track ?? "");
        this.canvas.focus({ preventScroll: true });
      });
    }
    this.canvas.style.height = `${this.tracks.at(-1)?.bottom}px`;
    this.refresh();
  }

  /** What a cursor at that point would snap to. @param {Point} at */
  aim(at) {
    const track = this.tracks.find(({ top, bottom }) => top <= at.y && at.y < bottom);
    const reach_s = (SNAP_PIXELS * this.timeline.length) / this.width;
    return { time_s: this.timeline.at(at.x / this.width), lane: track?.lane?.name ?? null, reach_s };
  }

  /** @param {Point} start @param {PointerEvent} event @returns {Drag} */
  drag(start, event) {
    const { link, timeline } = this;
    link.hover(null);
    if (event.button !== 0 || event.ctrlKey || event.metaKey) return this.dragToZoom(start);
    if (event.shiftKey) {
      link.setCursor("A", this.aim(start));
      return { move: (to) => link.setCursor("B", this.aim(to)) };
    }
    const held = link.cursors.find(
      ({ time_s }) => Math.abs(timeline.share(time_s) * this.width - start.x) < SNAP_PIXELS,
    );
    if (!held || start.y > this.tracks[0].bottom)
      return { move: (to, from) => timeline.pan((from.x - to.x) / this.width) };
    return {
      move: (to) => link.setCursor(held.name, { ...this.aim(to), lane: this.aim(to).lane ?? held.wire }),
    };
  }

  /** @param {Point} start @returns {Drag} */
  dragToZoom(start) {
    return {
      move: (to) => {
        this.band = [this.aim(start).time_s, this.aim(to).time_s];
        this.redraw();
      },
      end: () => {
        if (this.band) this.timeline.show(...this.band);
        this.band = null;
      },
    };
  }

  async fetch() {
    if (this.width < 16) return;
    const { start: start_s, end: end_s } = this.timeline;
    const lanes = laneTracks(this.tracks).map(({ lane }) => lane.name);
    const width = Math.min(this.width, WIDEST_REQUEST);
    this.canvas.ariaBusy = "true";
    this.waves = await this.link.ask({ ask: "Waves", start_s, end_s, width, lanes });
    Object.assign(this.canvas.dataset, { start: start_s, end: end_s });
    this.canvas.ariaBusy = "false";
    this.redraw();
  }

  draw() {
    const { link, waves, tracks, timeline } = this;
    const pen = new Pen(this.canvas, link.root, timeline.start, timeline.length);
    const [ruler] = tracks;
    const lanes = laneTracks(tracks);
    const bottom = lanes.at(-1)?.bottom ?? ruler.bottom;
    this.minimap.draw();
    if (!waves) return;
    this.names.children[0].textContent = waves.axis.origin;
    drawRuler(pen, waves, ruler);
    drawLatches(pen, link.opening, waves, tracks);
    for (const track of tracks) {
      if (track.kind === "frame") drawSpans(pen, link.opening.frames, track, 0.9, bottom);
      if (track.kind === "line") drawSpans(pen, waves.lines, track, 0.4, bottom);
      if (track.kind === "faults") drawFaults(pen, link.opening, waves, tracks, track);
    }
    for (const track of lanes) drawLane(pen, link.opening, waves, track);
    const { reading } = link.selected;
    if (reading) drawReading(pen, reading, tracks, tracks[tracks.length - 1]);

    const times = link.cursors.map(({ time_s }) => time_s);
    for (const span of [this.band, times.length === 2 ? times : null]) {
      if (span) pen.use("cursor", 0.1).box(pen.x(span[0]), pen.x(span[1]), ruler.top, bottom);
    }
    const hovered = link.hovered?.time_s;
    if (typeof hovered === "number") pen.use("cursor", 0.45).upright(pen.x(hovered), ruler.bottom, bottom);
    for (const { name, time_s } of link.cursors) drawCursor(pen, time_s, name, ruler, bottom);
  }
}

import { all, blank, clamp, coalesced, followPointer, loadImage, part, scheduled } from "./dom.js";
import { drawBox, drawDetails, drawPart } from "./draw_picture.js";

/** @import { Point } from "./dom.js" */
/** @import { LoadedPart, Placement } from "./draw_picture.js" */
/** @import { Link } from "./link.js" */
/** @import { PicturePart } from "./types.js" */

const LARGEST_SCALE = 64;
// How far the frame's edge can be drawn into the canvas, so that a mark on it shows whole.
const MARGIN = 12;

/** One frame, from the whole of it down to single pixels. */
export class Picture {
  /** @type {Placement} */
  placement = { scale: 0, left: 0, top: 0 };
  isWhole = true;
  /** The request that `loaded` answers. */
  asked = "";
  /** @type {LoadedPart | null} What was last answered. */
  loaded = null;
  /** @type {LoadedPart | null} The whole frame, to fill in what a pan uncovers until the next answer. */
  backdrop = null;

  /** @param {Link} link */
  constructor(link) {
    this.link = link;
    this.position = link.opening.first_frame;
    this.canvas = part(link.root, "picture", HTMLCanvasElement);
    this.switches = [...link.root.querySelectorAll("input")].filter((input) => input.dataset.overlay);
    this.redraw = scheduled(() => this.draw());
    this.load = coalesced(() => this.fetch(), link.complain);
    followPointer(this.canvas, {
      drag: () => {
        link.hover(null);
        return { move: (to, from) => this.pan(to.x - from.x, to.y - from.y) };
      },
      click: (at) => {
        const pixel = this.pixelAt(at);
        if (pixel) link.select({ ask: "SelectPixel", ...pixel });
      },
      hover: (at) => {
        const pixel = at && this.pixelAt(at);
        link.hover(pixel && { ask: "DescribePixel", ...pixel });
      },
      zoom: (at, factor) => this.zoom(factor, at),
      scroll: (pixels) => this.pan(-pixels, 0),
    });
    this.canvas.addEventListener("dblclick", (event) => this.zoom(4, { x: event.offsetX, y: event.offsetY }));
    for (const input of this.switches) input.addEventListener("change", this.load);
    new ResizeObserver(() => this.pan(0, 0)).observe(this.canvas);
  }

  get frame() {
    return this.link.opening.frames[this.position];
  }

  get fittingScale() {
    const { width, height } = this.frame;
    return Math.min(
      (this.canvas.clientWidth - MARGIN) / (width || 1),
      (this.canvas.clientHeight - MARGIN) / (height || 1),
      LARGEST_SCALE,
    );
  }

  /** Where the selected pixel is on the canvas, or else the middle. */
  get focus() {
    const { scale, left, top } = this.placement;
    const { pixel } = this.link.selected;
    if (!pixel) return { x: this.canvas.clientWidth / 2, y: this.canvas.clientHeight / 2 };
    const [x, y] = pixel;
    return { x: left + (x + 0.5) * scale, y: top + (y + 0.5) * scale };
  }

  /** Shows the selected frame, and brings the selected pixel into sight. */
  follow() {
    const { position } = this.link.selected;
    if (position !== null && position !== this.position) {
      this.position = position;
      this.backdrop = null;
    }
    if (this.isWhole) return this.pan(0, 0);
    const { x, y } = this.focus;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const isInSight = x > 0 && x < width && y > 0 && y < height;
    this.pan(isInSight ? 0 : width / 2 - x, isInSight ? 0 : height / 2 - y);
  }

  /** @param {Point} at */
  pixelAt(at) {
    const { scale, left, top } = this.placement;
    const [x, y] = [Math.floor((at.x - left) / scale), Math.floor((at.y - top) / scale)];
    const isInside = x >= 0 && y >= 0 && x < this.frame.width && y < this.frame.height;
    return isInside ? { position: this.position, x, y } : null;
  }

  /** @param {number} right @param {number} down */
  stepPixel(right, down) {
    const [x, y] = this.link.selected.pixel ?? [-right, -down];
    const { width, height } = this.frame;
    const pixel = { x: clamp(x + right, 0, width - 1), y: clamp(y + down, 0, height - 1) };
    this.link.select({ ask: "SelectPixel", position: this.position, ...pixel });
  }

  /** @param {number} factor @param {Point} at The point that stays where it is. */
  zoom(factor, at = this.focus) {
    const { scale: before, left, top } = this.placement;
    const scale = clamp(before * factor, this.fittingScale, LARGEST_SCALE);
    this.isWhole = scale <= this.fittingScale;
    this.placement = {
      scale,
      left: at.x - ((at.x - left) * scale) / before,
      top: at.y - ((at.y - top) * scale) / before,
    };
    this.pan(0, 0);
  }

  /** A frame that is smaller than the canvas stays in its middle. @param {number} right @param {number} down */
  pan(right, down) {
    const scale = this.isWhole ? this.fittingScale : this.placement.scale;
    /** @param {number} offset @param {number} spare */
    const within = (offset, spare) => (spare > -1 ? spare / 2 : clamp(offset, spare - MARGIN, MARGIN));
    this.placement = {
      scale,
      left: within(this.placement.left + right, this.canvas.clientWidth - this.frame.width * scale),
      top: within(this.placement.top + down, this.canvas.clientHeight - this.frame.height * scale),
    };
    Object.assign(this.canvas.dataset, this.placement);
    this.redraw();
    this.load();
  }

  async fetch() {
    const { canvas, position, isWhole } = this;
    const { scale, left, top } = this.placement;
    if (scale <= 0 || !this.frame.width || !this.frame.height) return;
    const corner = [left, top].map((offset) => Math.max(0, Math.floor(-offset / scale)));
    const size = [canvas.clientWidth, canvas.clientHeight].map((length) => Math.ceil(length / scale) + 1);
    const overlays = this.switches.filter((input) => input.checked).map((input) => input.dataset.overlay);
    const request = { ask: "Picture", position, crop: [...corner, ...size], scale, overlays };
    if (JSON.stringify(request) === this.asked) return;
    canvas.ariaBusy = "true";
    /** @type {PicturePart} */
    const answer = await this.link.ask(request);
    const maskImage = answer.mask && (await loadImage(answer.mask.url));
    this.loaded = { ...answer, image: await loadImage(answer.url), maskImage };
    this.asked = JSON.stringify(request);
    if (isWhole && position === this.position) this.backdrop = this.loaded;
    canvas.ariaBusy = "false";
    this.caption(answer);
    this.redraw();
  }

  /** @param {PicturePart} answer */
  caption({ title, is_exact, counts }) {
    const { root } = this.link;
    part(root, "title", HTMLElement).textContent = title;
    part(root, "rough", HTMLElement).hidden = is_exact;
    for (const label of all(root, "[data-count]")) {
      const count = counts[label.dataset.count ?? ""];
      label.textContent = count ?? "";
      // To say "0 at risk" would be a verdict, also where there is no limit.
      if (label.parentElement) label.parentElement.hidden = !count || count === "0";
    }
  }

  draw() {
    const { placement, backdrop, loaded } = this;
    const context = blank(this.canvas);
    if (backdrop && backdrop !== loaded) drawPart(context, placement, backdrop);
    if (!loaded) return;
    drawPart(context, placement, loaded);
    drawDetails(context, placement, loaded);
    const { hovered, selected } = this.link;
    if (hovered?.pixel && hovered.position === this.position)
      drawBox(context, placement, hovered.pixel, "#fff9", 0);
    if (selected.pixel && selected.position === this.position)
      drawBox(context, placement, selected.pixel, "#fff", 2);
  }
}
